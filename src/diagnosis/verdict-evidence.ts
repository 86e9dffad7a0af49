import { MINUTE } from "../common/time.js";
import type { History } from "./history.js";
import type { TimedMeasurement } from "./measurements.js";
import { median } from "./statistics.js";
import { isSlowerThan, MIN_MEASUREMENTS } from "./verdict.js";

// Which of a volume's measurements count as evidence about a change.

export interface ChangeTimes {
  /** The bot's last write before the change that may have changed the load. */
  lastWriteAt: number;
  startedAt: number;
  appliedAt: number;
  now: number;
}

type Measurements = readonly TimedMeasurement[];

/** A measurement that is more steps than this before the change does not show how things stood. */
const MAX_STEPS_BEFORE: number = 3;
/** A source publishes its measurements some minutes late. Older ones say nothing of the present. */
const MAX_AGE = { ms: 20 * MINUTE, steps: 4 } as const;
/** A response time counts as the usual one only if it held for this many measurements in a row. */
const CALM_STRETCH: number = 3;
const RECENT_MS: number = 30 * MINUTE;
const FAR_SLOWER = { ratio: 2, addedMs: 0.5 } as const;

/** The last measurement before the change, unless it is outdated. It may still reach back past `lastWriteAt`. */
export function lastBefore(
  all: Measurements,
  { startedAt }: ChangeTimes,
  { stepMs }: Pick<History, "stepMs">,
): TimedMeasurement | undefined {
  const last = all.findLast(({ at }) => at <= startedAt);
  return last && startedAt - last.at <= Math.max(MAX_STEPS_BEFORE * stepMs, MINUTE, last.at - last.from)
    ? last
    : undefined;
}

export function isAfterLastWrite({ from }: Pick<TimedMeasurement, "from">, { lastWriteAt }: ChangeTimes): boolean {
  return from >= lastWriteAt;
}

/** The newest measurements since the change, unless they are outdated. They may still reach back past `appliedAt`. */
export function newestAfter(
  all: Measurements,
  { appliedAt, now }: Pick<ChangeTimes, "appliedAt" | "now">,
  { stepMs }: Pick<History, "stepMs">,
): TimedMeasurement[] {
  const oldest = Math.max(appliedAt, now - Math.max(MAX_AGE.ms, MAX_AGE.steps * stepMs));
  return all.filter(({ at }) => at > oldest).slice(-MIN_MEASUREMENTS);
}

/** The usual response time from before the slowdown. Undefined if the history never shows the volume faster than `slowMs`. */
export function usualBefore(all: Measurements, { startedAt }: ChangeTimes, slowMs: number): number | undefined {
  const earlier = all.flatMap(({ at, responseMs }) => (at <= startedAt && responseMs ? [responseMs] : []));
  const calm: number[] = [];
  let [stretch, longest] = [0, 0];
  for (const [index, responseMs] of earlier.entries()) {
    stretch = isSlowerThan(slowMs, responseMs) ? stretch + 1 : 0;
    longest = Math.max(longest, stretch);
    if (stretch > 0) calm.push(index);
  }
  return longest >= CALM_STRETCH ? median(earlier, calm) : undefined;
}

/** Whether `beforeMs` was measured in a lull, such as between two bursts. */
export function wasSlowerRecently(
  all: Measurements,
  { lastWriteAt, startedAt }: ChangeTimes,
  beforeMs: number,
): boolean {
  const [since, floorMs] = [
    Math.max(lastWriteAt, startedAt - RECENT_MS),
    Math.max(beforeMs * FAR_SLOWER.ratio, beforeMs + FAR_SLOWER.addedMs),
  ];
  const slower = all.filter(({ from, at, responseMs = 0 }) => from >= since && at <= startedAt && responseMs > floorMs);
  return slower.length >= MIN_MEASUREMENTS;
}
