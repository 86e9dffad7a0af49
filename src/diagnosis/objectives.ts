import { SECOND } from "../common/time.js";
import type { Diagnosis } from "./diagnosis.js";
import type { History } from "./history.js";
import { keyOf } from "./parts.js";
import type { Topology } from "./topology.js";

/** How a volume's newest measurements compare with its objective. At most one of the two counts is above zero. */
export interface Streak {
  misses: number;
  meets: number;
  /** The time of the first measurement of the streak. */
  since: number;
  responseMs: number;
}

/** Measurements that are further apart than this many steps are not in a row, and one that is older is not current. */
const MAX_GAP_STEPS: number = 3;
const MIN_GAP_MS: number = 10 * SECOND;

function maxGapMs({ stepMs }: History): number {
  return Math.max(MIN_GAP_MS, MAX_GAP_STEPS * stepMs);
}

/** Undefined if the volume has no current response time. That is so for an idle volume too. */
export function streakOf(history: History, volume: number, objectiveMs: number, now: number): Streak | undefined {
  const values = history.volumes.get(volume)?.responseMs ?? [];
  // Histories hold 32-bit numbers, in which 0.1 is slightly more than 0.1.
  const most = Math.fround(objectiveMs);
  let streak: Streak | undefined;
  for (let index = values.length - 1; index >= 0; index--) {
    const [at = 0, responseMs = Number.NaN] = [history.times[index], values[index]];
    if ((streak?.since ?? now) - at > maxGapMs(history)) break;
    if (Number.isNaN(responseMs)) continue;
    const isMiss = responseMs > most;
    if (streak && isMiss !== streak.misses > 0) break;
    streak ??= { misses: 0, meets: 0, since: at, responseMs };
    streak[isMiss ? "misses" : "meets"]++;
    streak.since = at;
  }
  return streak;
}

/** Keys for what makes a volume slow. Volumes that have a key in common belong to one incident. */
export function causesOf(diagnosis: Diagnosis, topology: Topology): string[] {
  const { volume } = diagnosis;
  const loadOf = (grown: { host?: string; volume: number }): string => `load:${grown.host ?? grown.volume}`;
  switch (diagnosis.verdict) {
    case "likely-cause":
      return [loadOf(diagnosis.suspects[0]), keyOf(diagnosis.contention.part)];
    case "own-load":
      return [loadOf(diagnosis.grew ?? { volume })];
    case "own-limit":
      return [diagnosis.limit.type === "qos-group" ? `group:${diagnosis.limit.of}` : `limit:${volume}`];
    default: {
      if (diagnosis.verdict === "no-cause" && diagnosis.contention) return [keyOf(diagnosis.contention.part)];
      const pool = topology.get(volume)?.parts.find(({ type }) => type === "pool");
      return [pool ? keyOf(pool) : "unknown"];
    }
  }
}
