import type { DiagnosisInput } from "./diagnosis.js";
import type { History, Series } from "./history.js";
import { lastMeasured, median, quantile, type Samples, spread, valueAt } from "./statistics.js";

/** When a volume was slow and when it was not. Its neighbours are compared over the same samples. */
export interface Slowdown {
  /** The time of the first slow sample. */
  since: number;
  /** Slow samples from the whole slowdown, from its start, and from its end. */
  during: Samples;
  first: Samples;
  latest: Samples;
  /** Normal samples from the whole history before it, and from just before it. Empty if it was always slow. */
  before: Samples;
  justBefore: Samples;
}

/** Slow means this many times the usual response time, and this much longer. Nobody notices less. */
const SLOW = { ratio: 1.5, addedMs: 0.5 } as const;
/** The fastest stretch of a history is faster than usual by chance, so slow is further from it. */
const FASTEST_MARGIN: number = 1.3;
const STRETCH_SAMPLES: number = 3;
/** A normal sample counts this much against a slow one, so that pulses a quarter of the time are one slowdown. */
const NORMAL_WEIGHT: number = 0.3;
/** This many normal samples in a row part two slowdowns. */
const MAX_PAUSE_SAMPLES: number = 12;
/** Fewer slow samples than this are chance spikes, and not pulses. */
const MIN_PULSE_SAMPLES: number = 4;
/** How many samples stand for each period. This bounds the work for each neighbour. */
const KEPT = { during: 24, first: 3, latest: 7, before: 48, justBefore: 7 } as const;

/** Finds the slowdown that a volume is in at its newest measurement, if any. */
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

function slowFrom(usualMs: number): number {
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
  const end = measured.findLastIndex(isSlow);
  const normalSince = measured.length - 1 - end;
  if (end < 0 || normalSince > MAX_PAUSE_SAMPLES) return undefined;

  // Going back in time, the slowdown starts where slow samples outweigh normal ones most.
  let [start, score, best, pause, longestPause, longestInside] = [end, 0, 0, 0, 0, 0];
  for (let index = end; index >= 0 && pause <= MAX_PAUSE_SAMPLES; index--) {
    pause = isSlow(measured[index]) ? 0 : pause + 1;
    longestPause = Math.max(longestPause, pause);
    score += pause === 0 ? 1 : -NORMAL_WEIGHT;
    if (score > best) [start, best, longestInside] = [index, score, longestPause];
  }
  const slow = measured.slice(start).filter(isSlow);
  const isSteady = measured.slice(-3).filter(isSlow).length >= Math.min(2, measured.length);
  const isBetweenPulses = slow.length >= MIN_PULSE_SAMPLES && normalSince <= longestInside;
  if (!isSteady && !isBetweenPulses) return undefined;

  const normal = measured.slice(0, start).filter((sample) => !isSlow(sample));
  return {
    since: valueAt(history.times, slow[0]),
    during: spread(slow, KEPT.during),
    first: slow.slice(0, KEPT.first),
    latest: slow.slice(-KEPT.latest),
    before: spread(normal, KEPT.before),
    justBefore: normal.slice(-KEPT.justBefore),
  };
}
