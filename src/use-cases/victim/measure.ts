import { type Load, type MonitoredObject, readLoad } from "../../array/resources/load.js";
import { hasQos, readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { within } from "../../common/time.js";
import type { History } from "../../diagnosis/history.js";
import { type Measurement, measurementsOf, type TimedMeasurement, windowOf } from "../../diagnosis/measurements.js";
import type { Services } from "../services.js";

export type MeasuringServices = Pick<Services, "store" | "history" | "config">;

/** A history, and each volume's real measurements in it. */
export type Past = History & { windowMs: number; of(volume: number): TimedMeasurement[] };

/** Each costs a call to the array. */
const MAX_LIVE: number = 128;
/** Up to this many, the calls do not queue up with those of a sampling round. */
const FEW: number = 5;

export function fromLive({
  servedIops,
  servedMbPerSecond,
  responseMs,
  askedIops,
  askedMbPerSecond,
}: Load): Measurement {
  return {
    iops: servedIops,
    mbPerSecond: servedMbPerSecond,
    responseMs: responseMs || undefined,
    askedIops,
    askedMbPerSecond,
  };
}

/** One second of each object's load, by its position. It gives what has arrived in time, and never fails. */
export async function measureLive(
  array: StorageArray,
  targets: readonly MonitoredObject[],
  withinMs: number,
): Promise<(Measurement | undefined)[]> {
  const loads: (Measurement | undefined)[] = targets.map(() => undefined);
  let isOver = false;
  const measure = async (): Promise<void> => {
    // The zeros of a volume without QoS may stand for "not measured".
    const volumes = await readVolumes(
      array,
      targets.flatMap((target) => ("volume" in target ? [target.volume] : [])),
    );
    const withQos = new Set([...volumes.values()].filter(hasQos).map(({ ldevId }) => ldevId));
    const waiting = [...targets.entries()]
      .filter(([, each]) => "group" in each || withQos.has(each.volume))
      .slice(0, MAX_LIVE);
    const lane = waiting.length > FEW ? "sampling" : "single";
    const work = async (): Promise<void> => {
      for (let next = waiting.shift(); next && !isOver; next = waiting.shift()) {
        const load = await readLoad(array, next[1], lane).catch(() => undefined);
        loads[next[0]] = load && fromLive(load);
      }
    };
    await Promise.all(Array.from({ length: array.client.samplingCalls }, work));
  };
  await within(
    withinMs,
    measure().catch(() => undefined),
  );
  isOver = true;
  return [...loads];
}

export async function readPast(
  { history, config }: MeasuringServices,
  array: StorageArray,
  query: { volumes: ReadonlySet<number>; since: number; withinMs: number },
): Promise<Past> {
  const past = await history.read(array, query);
  const { prometheus } = config.arrays.find(({ name }) => name === array.name)?.history ?? {};
  const windowMs = windowOf(past, prometheus && [prometheus.iops, prometheus.rate, prometheus.responseTime]);
  return { ...past, windowMs, of: (volume) => measurementsOf(past, volume, windowMs) };
}
