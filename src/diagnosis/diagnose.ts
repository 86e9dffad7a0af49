import { forEachYielding } from "../common/lists.js";
import { MINUTE } from "../common/time.js";
import { contendedParts, isSamePart, type JudgedPart, type PartInUse, partsInUse } from "./contended-parts.js";
import type { Contention, Diagnosis, DiagnosisInput, Finding, Metric, Suspect } from "./diagnosis.js";
import type { Series } from "./history.js";
import { type Explanation, explain, riseInStep } from "./load-rises.js";
import { bindingLimit, isRecent, latestLoad, METRICS, recentSamples } from "./series.js";
import { findSlowdown, type Slowdown } from "./slowdown.js";
import { lastMeasured, loadOver, median, valueAt } from "./statistics.js";
import { busiestWithoutPast, describeSuspect, isMeasured, MAX_SUSPECTS } from "./suspects.js";

/** Fewer samples than this show nothing of what is usual. */
const MIN_SAMPLES: number = 3;
/** A response time this long counts as usual only once it has lasted this long. */
const DOUBTFUL = { responseMs: 5, forMs: 30 * MINUTE } as const;
/** A volume whose hosts ask for this many times what they get is not well, however usual that is. */
const STARVED_RATIO: number = 1.25;
/** The least rise that can slow a volume by itself. */
const MIN_OWN_RISE: Readonly<Record<Metric, number>> = { iops: 100, mbPerSecond: 5 };
/** Among parts that the same volumes suffer on, a later one is chosen only if its load grew this much more. */
const CLEARLY_MORE: number = 1.5;

/** Works out whether a volume is slow, and why. "How it reasons" in docs/diagnosis.md gives the steps. */
export async function diagnose(input: DiagnosisInput): Promise<Diagnosis> {
  const { volume, history, now } = input;
  const parts = partsInUse(input);
  const series = history.volumes.get(volume);
  const latest = latestLoad(history, volume);
  if (!series || !latest) {
    return {
      verdict: "not-enough-data",
      missing: "volume-not-measured",
      volume,
      neighbours: await neighboursOf(input, parts),
    };
  }
  const isFresh = isRecent(history, latest.at, now);
  const [lastAnswer] = lastMeasured(series.responseMs, 1);
  const isActive = isRecent(history, valueAt(history.times, lastAnswer), now);
  const slowdown = isActive ? findSlowdown(history, series, input) : undefined;
  const binding = bindingLimit(history, input.topology, volume, slowdown?.latest.slice(-MIN_SAMPLES));

  let finding: Finding;
  if (!isFresh) finding = { verdict: "not-enough-data", missing: "no-recent-load" };
  else if (binding) finding = { verdict: "own-limit", ...binding };
  else if (!isActive) finding = { verdict: "not-enough-data", missing: latest.iops < 1 ? "idle" : "no-recent-load" };
  else if (slowdown?.before.length) finding = await findCause(input, series, parts, slowdown);
  else finding = await withoutComparison(input, series, parts, slowdown !== undefined);

  const recent = recentSamples(history, series);
  const before = loadOver(series, slowdown?.before ?? lastMeasured(series.iops, series.iops.length, recent[0]));
  return {
    ...finding,
    volume,
    load: { volume, ...(before && { before }), now: loadOver(series, slowdown?.latest ?? recent) ?? latest },
    ...(slowdown && before && { slowSince: slowdown.since }),
    measuredAt: latest.at,
    neighbours: await neighboursOf(input, parts, "contention" in finding ? finding.contention : undefined),
  };
}

async function findCause(
  input: DiagnosisInput,
  series: Series,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
): Promise<Finding> {
  const contended = await contendedParts(input, parts, slowdown);
  let best: Explanation | undefined;
  for (const part of contended) {
    const explanation = await explain(input, part, slowdown);
    if (explanation && (!best || explanation.growth > best.growth * CLEARLY_MORE)) best = explanation;
  }
  if (best) {
    const { part, metric, rises } = best;
    if (rises[0]?.volume === input.volume) return { verdict: "own-load" };
    const [first, ...others] = rises
      .filter(({ volume }) => volume !== input.volume)
      .slice(0, MAX_SUSPECTS)
      .flatMap(({ volume }) => describeSuspect(input, volume, metric, slowdown));
    if (first) return { verdict: "likely-cause", contention: contentionOn(part, metric), suspects: [first, ...others] };
  }

  const [likeliest] = contended;
  const othersSuffer = likeliest !== undefined && likeliest.alsoSlow.length > 0;
  const grew = METRICS.some((metric) => riseInStep(series[metric], slowdown, MIN_OWN_RISE[metric]) > 0);
  if (grew && !othersSuffer) return { verdict: "own-load" };
  if (!likeliest) return { verdict: "no-cause" };

  // No measured load rose, so the cause may be a neighbour that was not measured before.
  const { busiest, metric, isFirstDominant } = await busiestWithoutPast(input, likeliest, slowdown);
  const contention = contentionOn(likeliest, metric);
  if (busiest[0] && isFirstDominant && othersSuffer)
    return { verdict: "likely-cause", contention, suspects: [busiest[0]] };
  return { verdict: "no-cause", ...(othersSuffer && { contention }), ...listed(busiest) };
}

/** The response time has not changed. Either all is well, or the trouble is older than the history. */
async function withoutComparison(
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
  if (!missesObjective && !isDoubtful && !isStarved) {
    return isTooFew ? { verdict: "not-enough-data", missing: "no-earlier-load" } : { verdict: "not-slow" };
  }
  const pool = parts.find(({ part }) => part.type === "pool");
  const busiest = listed(pool ? (await busiestWithoutPast(input, pool)).busiest : []);
  return mayBeOlder || isTooFew
    ? { verdict: "not-enough-data", missing: "no-earlier-load", ...busiest }
    : { verdict: "no-cause", ...busiest };
}

function listed(busiest: readonly Suspect[]): { busiest?: readonly Suspect[] } {
  return busiest.length > 0 ? { busiest } : {};
}

function contentionOn({ part, alsoSlow }: JudgedPart, metric: Metric): Contention {
  return { part, metric, alsoSlow };
}

async function neighboursOf(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  contention?: Contention,
): Promise<Diagnosis["neighbours"]> {
  const contended = parts.filter(({ part }) => contention && isSamePart(part, contention.part));
  const all = new Set([...contended, ...parts].flatMap(({ neighbours }) => neighbours));
  const unmeasured: number[] = [];
  await forEachYielding(all, (id) => {
    if (!isMeasured(input, id)) unmeasured.push(id);
  });
  return { count: all.size, unmeasured };
}
