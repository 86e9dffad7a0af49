import type { StorageArray } from "../../array/storage-array.js";
import type { AffectedObject } from "../../changes/affected-objects.js";
import { measureLoads } from "../../changes/loads.js";
import { MINUTE, pause, SECOND } from "../../common/time.js";
import type { SourceName } from "../../diagnosis/history.js";
import { type Evidence, type LimitedLoad, MIN_MEASUREMENTS } from "../../diagnosis/verdict.js";
import type { Request } from "../../workflow/request/request.js";
import type { AwaitedVictim } from "../../workflow/request/victim.js";
import {
  fromLive,
  limitedBy,
  liveLoadOf,
  type Measurement,
  type MeasuringServices,
  measureLive,
  measurementsOf,
  volumeOf,
} from "./measurements.js";

export interface Gathered extends Evidence {
  limited: readonly (LimitedLoad & { object: AffectedObject })[];
  /** Where the victim's measurements after the change come from. */
  source: SourceName;
  stepMs: number;
  problems: readonly string[];
}

const LOOK_BACK_MS: number = 60 * MINUTE;
const READ_WITHIN_MS: number = 10 * SECOND;
/** A measurement that is more steps than this before the change does not show how things stood. */
const MAX_STEPS_BEFORE: number = 3;

async function sampleLive(array: StorageArray, volume: number): Promise<Measurement[]> {
  const samples: Measurement[] = [];
  while (samples.length < MIN_MEASUREMENTS) {
    // The array's figures cover its last second.
    if (samples.length > 0) await pause(SECOND);
    const sample = await measureLive(array, volume);
    if (!sample) return [];
    samples.push(sample);
  }
  return samples;
}

/** The victim and what was limited, before and after. Live measurements are preferred, and the history fills in. */
export async function gatherEvidence(
  { history }: MeasuringServices,
  array: StorageArray,
  { plan, loads }: Request,
  { id, before, check: { startedAt, appliedAt } }: AwaitedVictim,
): Promise<Gathered> {
  const objects = limitedBy(plan).filter((object) => volumeOf(object) !== id);
  const volumes = new Set([id, ...objects.flatMap((object) => volumeOf(object) ?? [])]);
  const [live, liveLoads, past] = await Promise.all([
    sampleLive(array, id),
    measureLoads(array, plan, "after"),
    history.read(array, { volumes, since: startedAt - LOOK_BACK_MS, withinMs: READ_WITHIN_MS }),
  ]);
  const { stepMs, problems } = past;
  const oldest = startedAt - Math.max(MAX_STEPS_BEFORE * stepMs, MINUTE);
  const lastBefore = (volume: number): Measurement | undefined =>
    measurementsOf(past, volume).findLast(({ at }) => at <= startedAt && at >= oldest);
  const nextAfter = (volume: number): (Measurement & { at: number })[] =>
    measurementsOf(past, volume)
      .filter(({ at }) => at > appliedAt)
      .slice(0, MIN_MEASUREMENTS);
  const beforeIsLive = before !== undefined && (live.length > 0 || !lastBefore(id));
  const limited = objects.map((object) => {
    const [volume = -1, requested, now] = [volumeOf(object), loads?.[object.key], liveLoadOf(plan, liveLoads, object)];
    return {
      object: { ...object, name: now?.name ?? object.name },
      limits: object.upperLimits,
      // It is from the same time as the victim's, if possible.
      before: (beforeIsLive ? undefined : lastBefore(volume)) ?? (requested ? fromLive(requested) : lastBefore(volume)),
      now: now ?? nextAfter(volume)[MIN_MEASUREMENTS - 1],
    };
  });
  const common = { limited, stepMs, problems, beforeIsLive, before: beforeIsLive ? before : lastBefore(id) };
  if (live.length > 0) return { ...common, source: "array", after: live };
  const after = nextAfter(id);
  const firstOverlapsChange = (after[0]?.at ?? 0) - stepMs < appliedAt;
  return { ...common, source: past.source, after, firstOverlapsChange };
}
