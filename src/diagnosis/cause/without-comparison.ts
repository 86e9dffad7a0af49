import { MINUTE } from "../../common/time.js";
import type { DiagnosisInput, Finding, Suspect } from "../diagnosis.js";
import type { Series } from "../history.js";
import type { PartInUse } from "../parts.js";
import { recentSamples } from "../series.js";
import { slowFrom } from "../slowdown.js";
import { lastMeasured, median, valueAt } from "../statistics.js";
import { busiestWithoutPast, isMainUser } from "./part-users.js";

/** Fewer samples than this show nothing of what is usual. */
const MIN_SAMPLES: number = 3;
/** A response time this long counts as usual only once it has lasted this long. */
const DOUBTFUL = { responseMs: 5, forMs: 30 * MINUTE } as const;
/** A volume whose hosts ask for this many times what they get is not well, however usual that is. */
const STARVED_RATIO: number = 1.25;

/** The response time has not changed. Either all is well, or the trouble is older than the history. */
export async function withoutComparison(
  input: DiagnosisInput,
  series: Series,
  parts: readonly PartInUse[],
  missesObjective: boolean,
): Promise<Finding> {
  const { history, since, objectiveMs } = input;
  const recent = recentSamples(history, series);
  const measured = lastMeasured(series.responseMs, series.responseMs.length);
  const firstAt = valueAt(history.times, measured[0]);
  const isShort = valueAt(history.times, measured.at(-1)) - firstAt < DOUBTFUL.forMs;
  const mayBeOlder = isShort || (since !== undefined && since <= firstAt);
  const isDoubtful = mayBeOlder && median(series.responseMs, recent) > (objectiveMs ?? DOUBTFUL.responseMs);
  const isStarved = median(series.askedIops, recent) > median(series.iops, recent) * STARVED_RATIO;
  const isTooFew = measured.length < MIN_SAMPLES;
  const wasIdle = idleSamples(series).length >= MIN_SAMPLES;
  if ((missesObjective || isDoubtful) && wasIdle && isMainUser(input, parts)) return { verdict: "own-load" };
  if (!missesObjective && !isDoubtful && !isStarved) {
    if (isTooFew) return { verdict: "not-enough-data", missing: "no-earlier-load" };
    const newestMs = valueAt(series.responseMs, measured.at(-1));
    return { verdict: "not-slow", ...(newestMs > slowFrom(median(series.responseMs, measured)) && { newestMs }) };
  }
  const pool = parts.find(({ part }) => part.type === "pool");
  const busiest = listed(pool ? (await busiestWithoutPast(input, pool)).busiest : []);
  return mayBeOlder || isTooFew
    ? { verdict: "not-enough-data", missing: "no-earlier-load", ...busiest }
    : { verdict: "no-cause", ...busiest };
}

/** The samples before its first response time. It was measured then, but had no load. */
export function idleSamples({ iops, responseMs }: Series): number[] {
  return lastMeasured(iops, iops.length, responseMs.findIndex(Number.isFinite)).filter(
    (sample) => valueAt(iops, sample) < 1,
  );
}

function listed(busiest: readonly Suspect[]): { busiest?: readonly Suspect[] } {
  return busiest.length > 0 ? { busiest } : {};
}
