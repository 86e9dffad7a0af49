import { MINUTE } from "../common/time.js";
import type { DiagnosisInput } from "./diagnosis.js";
import type { Series } from "./history.js";
import { recentSamples } from "./series.js";
import { lastMeasured, median, valueAt } from "./statistics.js";

/** Fewer samples than this show nothing of what is usual. */
export const MIN_SAMPLES: number = 3;
/** A response time this long counts as usual only once it has lasted this long. */
const DOUBTFUL = { responseMs: 5, forMs: 30 * MINUTE } as const;
/** A volume whose hosts ask for this many times what they get is not well, however usual that is. */
const STARVED_RATIO: number = 1.25;

/** Why a response time that has not changed may still not be well. */
export interface Doubts {
  isTooFew: boolean;
  /** Any trouble may be older than the history. */
  mayBeOlder: boolean;
  /** That is so, and the response time is long. */
  isDoubtful: boolean;
  isStarved: boolean;
}

export function doubtsAbout(
  series: Series,
  { history, since, objectiveMs }: Pick<DiagnosisInput, "history" | "since" | "objectiveMs">,
): Doubts {
  const recent = recentSamples(history, series);
  const measured = lastMeasured(series.responseMs, series.responseMs.length);
  const firstAt = valueAt(history.times, measured[0]);
  const isShort = valueAt(history.times, measured.at(-1)) - firstAt < DOUBTFUL.forMs;
  const mayBeOlder = isShort || (since !== undefined && since <= firstAt);
  return {
    isTooFew: measured.length < MIN_SAMPLES,
    mayBeOlder,
    isDoubtful: mayBeOlder && median(series.responseMs, recent) > (objectiveMs ?? DOUBTFUL.responseMs),
    isStarved: median(series.askedIops, recent) > median(series.iops, recent) * STARVED_RATIO,
  };
}
