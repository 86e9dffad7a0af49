import { type Load, readLoad } from "../../array/resources/load.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { AffectedObject } from "../../changes/affected-objects.js";
import { MAX_IOPS } from "../../changes/kinds/qos/attributes.js";
import { affectedObjectsOf, type Loads } from "../../changes/loads.js";
import { type Plan, subjectsOf, volumeKey } from "../../changes/plan.js";
import type { TypicalLoad } from "../../diagnosis/diagnosis.js";
import type { History } from "../../diagnosis/history.js";
import type { Store } from "../../store/store.js";
import type { LoadHistory } from "../load/history.js";

export interface MeasuringServices {
  store: Store;
  history: LoadHistory;
}

export type Measurement = TypicalLoad & { askedIops?: number; askedMbPerSecond?: number };

export function fromLive({ servedIops, servedMbPerSecond, responseMs, ...asked }: Load): Measurement {
  return { iops: servedIops, mbPerSecond: servedMbPerSecond, responseMs: responseMs || undefined, ...asked };
}

/** Undefined if the array does not measure this volume, or does not answer. */
export async function measureLive(array: StorageArray, volume: number): Promise<Measurement | undefined> {
  const load = await readLoad(array, { volume }).catch(() => undefined);
  return load && fromLive(load);
}

/** A volume's measurements, oldest first and without the gaps. */
export function measurementsOf({ times, volumes }: History, volume: number): (Measurement & { at: number })[] {
  const series = volumes.get(volume);
  if (!series) return [];
  return times.flatMap((at, index) => {
    const read = (values: Float32Array | undefined): number | undefined =>
      Number.isFinite(values?.[index]) ? values?.[index] : undefined;
    const [iops, mbPerSecond] = [read(series.iops), read(series.mbPerSecond)];
    if (iops === undefined || mbPerSecond === undefined) return [];
    const asked = { askedIops: read(series.askedIops), askedMbPerSecond: read(series.askedMbPerSecond) };
    return [{ at, iops, mbPerSecond, responseMs: read(series.responseMs), ...asked }];
  });
}

export function volumeOf({ target }: AffectedObject): number | undefined {
  return "volume" in target ? target.volume : undefined;
}

/** The objects on which a plan sets an upper limit, or lowers one. Going back lifts their limits. */
export function limitedBy(plan: Plan): AffectedObject[] {
  const items = plan.items.map((item) => ({ ...item, before: item.after, after: item.before }));
  const earlier = new Map(affectedObjectsOf({ ...plan, items }).map(({ key, upperLimits }) => [key, upperLimits]));
  // The highest limit only makes the array measure a volume, and holds nothing back.
  return affectedObjectsOf(plan).filter(({ key, upperLimits }) =>
    (["iops", "mbPerSecond"] as const).some(
      (metric) => (upperLimits[metric] ?? Number.POSITIVE_INFINITY) < (earlier.get(key)?.[metric] ?? MAX_IOPS),
    ),
  );
}

/** The array does not measure a member that has no QoS of its own. Its group's load is then shown, under the group's name. */
export function liveLoadOf(
  plan: Plan,
  loads: Loads,
  { key, name }: AffectedObject,
): (Measurement & { name: string }) | undefined {
  if (loads[key]) return { ...fromLive(loads[key]), name };
  const group = subjectsOf(plan).find(({ volumes }) => volumes.some(({ id }) => volumeKey(id) === key));
  const load = group && loads[group.key];
  return load && { ...fromLive(load), name: group.name };
}
