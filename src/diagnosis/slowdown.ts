import type { DiagnosisInput } from "./diagnosis.js";
import type { History, Series } from "./history.js";
import { lastMeasured, median, quantile, type Samples, spread, valueAt } from "./statistics.js";

/** When a victim was slow and when it was not. Its neighbours are compared over the same samples. */
export interface Slowdown {
  /** The time of the latest large step in the response time. */
  since: number;
  /** Slow samples from the whole time since that step, and from its end. */
  during: Samples;
  latest: Samples;
  /** The last slow samples before that step, such as those of blips. */
  earlier: Samples;
  /** All normal samples before it, a selection of them, and the last few. Empty if it was always slow. */
  calm: Samples;
  before: Samples;
  justBefore: Samples;
}

/** Slow means this many times the usual response time, and this much longer. Nobody notices less. */
const SLOW = { ratio: 1.5, addedMs: 0.5 } as const;
/** The fastest stretch of a history is faster than usual by chance, so slow is further from it. */
const FASTEST_MARGIN: number = 1.3;
const STRETCH_SAMPLES: number = 3;
/** A rise by this factor starts a new slowdown, even if the response time was slow already. */
const LARGE_STEP: number = 2.5;
/** Slow stretches are pulses of one slowdown if there are this many, with pauses no longer than this. */
const PULSES = { count: 3, maxPauseSamples: 6 } as const;
/** How many samples stand for each period. This bounds the work for each neighbour. */
const KEPT = { during: 24, latest: 7, before: 48, justBefore: 5 } as const;

/** Finds the slowdown that a victim is in at its newest measurement, if any. */
export function findSlowdown(
  history: History,
  { responseMs }: Series,
  { since, objectiveMs }: Pick<DiagnosisInput, "since" | "objectiveMs"> = {},
): Slowdown | undefined {
  const measured = lastMeasured(responseMs, responseMs.length);
  const slowerThan = (thresholdMs: number): Slowdown | undefined => splitAt(history, responseMs, measured, thresholdMs);
  const against = (usualMs: number): Slowdown | undefined => {
    const slowdown = slowerThan(slowFrom(usualMs));
    if (!slowdown) return undefined;
    // A volume whose response time often jumps is slow only beyond those jumps.
    const { latest, before } = slowdown;
    const floorMs = Math.max(slowFrom(median(responseMs, before)), quantile(responseMs, before, 0.75));
    return median(responseMs, latest) > floorMs ? slowdown : undefined;
  };
  const earlier = since === undefined ? [] : measured.filter((sample) => valueAt(history.times, sample) < since);
  const found =
    against(median(responseMs, earlier)) ??
    against(median(responseMs, spread(measured, KEPT.before))) ??
    // When the slowdown fills most of the history, the median is slow too.
    against(fastestStretch(responseMs, measured) * FASTEST_MARGIN);
  if (!found) return objectiveMs === undefined ? undefined : slowerThan(objectiveMs);
  // The first estimate of "usual" may have included slow samples, which dates the start too late.
  return against(median(responseMs, found.before)) ?? found;
}

export function slowFrom(usualMs: number): number {
  return Math.max(usualMs * SLOW.ratio, usualMs + SLOW.addedMs);
}

/** The lowest response time that held for several samples in a row. A short history has to do with one. */
function fastestStretch(responseMs: Float32Array, measured: Samples): number {
  const length = Math.min(STRETCH_SAMPLES, Math.ceil(measured.length / 8));
  let fastest = Number.POSITIVE_INFINITY;
  for (let end = length; end <= measured.length; end++) {
    let slowest = 0;
    for (let index = end - length; index < end; index++) {
      slowest = Math.max(slowest, valueAt(responseMs, measured[index]));
    }
    fastest = Math.min(fastest, slowest);
  }
  return fastest;
}

function splitAt(
  history: History,
  responseMs: Float32Array,
  measured: Samples,
  thresholdMs: number,
): Slowdown | undefined {
  const isSlow = (sample: number | undefined): boolean => valueAt(responseMs, sample) > thresholdMs;
  const stretches = latestStretches(measured, isSlow);
  const [last] = stretches;
  if (!last) return undefined;

  const isSteady = measured.slice(-3).filter(isSlow).length >= Math.min(2, measured.length);
  const isPulsing = stretches.length >= PULSES.count;
  const longestPause = Math.max(...stretches.slice(1).map(({ end }, index) => (stretches[index]?.start ?? 0) - end));
  if (!isSteady && !(isPulsing && measured.length - last.end <= longestPause)) return undefined;

  const start = latestStep(responseMs, measured, last);
  const slow = measured.slice(0, last.end).filter(isSlow);
  const during = slow.slice(-Math.max(2, last.end - start));
  const calm = measured.slice(0, start).filter((sample) => !isSlow(sample));
  const levelMs = median(responseMs, during);
  const isAlike = ({ start, end }: Stretch): boolean =>
    median(responseMs, measured.slice(start, end)) * LARGE_STEP > levelMs && (end - start) * 2 >= last.end - last.start;
  const firstPulse = isPulsing && stretches.every(isAlike) ? stretches.at(-1)?.start : undefined;
  return {
    since: valueAt(history.times, firstPulse === undefined ? during[0] : measured[firstPulse]),
    during: spread(during, KEPT.during),
    latest: sinceLastFall(responseMs, during.slice(-KEPT.latest)),
    earlier: slow.slice(0, -during.length).slice(-KEPT.during),
    calm,
    before: spread(calm, KEPT.before),
    justBefore: calm.slice(-KEPT.justBefore),
  };
}

/** Slow samples in a row, as positions among the measured ones. `end` is the first that is not part of it. */
interface Stretch {
  start: number;
  end: number;
}

/** The newest stretch first, and then the earlier ones up to the first long pause. */
function latestStretches(measured: Samples, isSlow: (sample: number | undefined) => boolean): Stretch[] {
  const stretches: Stretch[] = [];
  for (let index = measured.length - 1; index >= 0; index--) {
    const oldest = stretches.at(-1);
    if ((oldest?.start ?? measured.length) - index - 1 > PULSES.maxPauseSamples) break;
    if (!isSlow(measured[index])) continue;
    if (oldest?.start === index + 1) oldest.start = index;
    else stretches.push({ start: index, end: index + 1 });
  }
  return stretches;
}

/** Where the response time last rose to a level that it has kept since. An earlier blip is no part of the incident. */
function latestStep(responseMs: Float32Array, measured: Samples, { start, end }: Stretch): number {
  let lowestSince = valueAt(responseMs, measured[end - 1]);
  for (let index = end - 2; index > start; index--) {
    lowestSince = Math.min(lowestSince, valueAt(responseMs, measured[index]));
    const earlierMs = median(responseMs, measured.slice(Math.max(start, index - STRETCH_SAMPLES), index));
    if (lowestSince >= LARGE_STEP * Math.max(earlierMs, valueAt(responseMs, measured[index - 1]))) return index;
  }
  return start;
}

/** Samples from before a large fall no longer show the present. A limit that helps only in part causes such a fall. */
function sinceLastFall(responseMs: Float32Array, samples: Samples): Samples {
  const highestFrom = (index: number): number => quantile(responseMs, samples.slice(index), 1);
  const fall = samples.findIndex(
    (_, index) =>
      index > 0 &&
      index < samples.length - 1 &&
      highestFrom(index) * LARGE_STEP <= quantile(responseMs, samples.slice(0, index), 0.25),
  );
  return samples.slice(Math.max(0, fall));
}
