import type { DiagnosisInput, Finding, Suspect } from "../diagnosis.js";
import { doubtsAbout, MIN_SAMPLES } from "../doubt.js";
import type { Series } from "../history.js";
import type { PartInUse } from "../parts.js";
import { slowFrom } from "../slowdown.js";
import { lastMeasured, median, valueAt } from "../statistics.js";
import { busiestWithoutPast, isMainUser } from "./part-users.js";

/** The response time has not changed. Either all is well, or the trouble is older than the history. */
export async function withoutComparison(
  input: DiagnosisInput,
  series: Series,
  parts: readonly PartInUse[],
  missesObjective: boolean,
): Promise<Finding> {
  const { isTooFew, mayBeOlder, isDoubtful, isStarved } = doubtsAbout(series, input);
  const wasIdle = idleSamples(series).length >= MIN_SAMPLES;
  if ((missesObjective || isDoubtful) && wasIdle && isMainUser(input, parts)) return { verdict: "own-load" };
  if (!missesObjective && !isDoubtful && !isStarved) {
    if (isTooFew) return { verdict: "not-enough-data", missing: "no-earlier-load" };
    const measured = lastMeasured(series.responseMs, series.responseMs.length);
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
