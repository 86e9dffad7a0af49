import { contendedParts, type JudgedPart, type PartInUse, WRITE_PENDING, writePendingOf } from "./contended-parts.js";
import type { Contention, DiagnosisInput, Finding, Metric, Suspect, WorkloadLoad } from "./diagnosis.js";
import { type Explanation, explain, riseOf } from "./load-rises.js";
import { loadOnPart, PLAIN_MEASURES, type User } from "./part-load.js";
import { busiestUsers, busiestWithoutPast } from "./part-users.js";
import { METRICS } from "./series.js";
import type { Slowdown } from "./slowdown.js";
import { median } from "./statistics.js";
import { suspectsOf, whoRose } from "./suspects.js";

/** Among parts that the same volumes suffer on, a later one is chosen only if it is this much more overloaded. */
const CLEARLY_MORE: number = 1.5;
/** The least rise that can slow a host by itself, as an amount and as a multiple of its usual load. */
const OWN_RISE = { iops: 100, mbPerSecond: 5, ratio: 1.5 } as const;

/** Why a victim is slow, given that it was well earlier. `delayMs` is how much its response time has grown. */
export async function findCause(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
  delayMs: number,
): Promise<Finding & { busiest?: readonly Suspect[] }> {
  const contended = await contendedParts(input, parts, slowdown, delayMs);
  let best: Explanation | undefined;
  for (const part of contended) {
    const explanation = await explain(input, part, slowdown);
    if (explanation && (!best || explanation.overload > best.overload * CLEARLY_MORE)) best = explanation;
  }

  if (best) {
    const { part, measure, risers } = best;
    if (isOwn(input, risers[0])) return { verdict: "own-load", grew: whoRose(input, risers[0], measure, slowdown)[0] };
    const neighbours = risers.filter((riser) => !isOwn(input, riser));
    const { suspects, limit } = suspectsOf(input, best, neighbours, slowdown);
    const [first, ...others] = suspects;
    const contention = contentionOn(input, parts, part, first?.suggestedLimit.metric ?? measure.metric);
    if (first) return { verdict: "likely-cause", contention, suspects: [first, ...others], limit };
  }

  const [likeliest] = contended;
  const othersSuffer = likeliest?.isConfirmed === true;
  const grew = othersSuffer ? undefined : await ownGrowth(input, parts, slowdown);
  if (grew) return { verdict: "own-load", grew };

  const use = await busiestUsers(input, [...new Set([...(othersSuffer ? [likeliest] : []), ...parts])], slowdown);
  if (!likeliest) return { verdict: "no-cause", use };

  // No measured load rose, so the cause may be a neighbour that was not measured before.
  const { busiest, metric, isFirstDominant } = await busiestWithoutPast(input, likeliest, slowdown);
  const [first] = busiest;
  const contention = contentionOn(input, parts, likeliest, metric);
  if (first && isFirstDominant && othersSuffer)
    return { verdict: "likely-cause", contention, suspects: [first], limit: { [metric]: first.suggestedLimit.value } };
  return { verdict: "no-cause", use, ...(othersSuffer && { contention }), ...(first && { busiest }) };
}

function isOwn({ topology, victim }: DiagnosisInput, { host, volumes }: User): boolean {
  return victim.volumes.some((id) => (host === undefined ? volumes.includes(id) : topology.get(id)?.host === host));
}

/** A host can fill its own queues, and then nobody else suffers. */
async function ownGrowth(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
): Promise<WorkloadLoad | undefined> {
  const { topology, victim } = input;
  const host = topology.get(victim.volumes[0] ?? -1)?.host;
  const ofHost = new Set(
    parts.flatMap(({ volumes }) => volumes).filter((id) => host && topology.get(id)?.host === host),
  );
  for (const volumes of [victim.volumes, [...ofHost]]) {
    for (const metric of METRICS) {
      const measure = PLAIN_MEASURES[metric];
      const [own] = (await loadOnPart(input, { volumes }, measure, slowdown)).users;
      const least = Math.max(OWN_RISE[metric], (OWN_RISE.ratio - 1) * median(own?.load, slowdown.before));
      if (own && riseOf(own.load, slowdown, least)) return whoRose(input, own, measure, slowdown)[0];
    }
  }
  return undefined;
}

function contentionOn(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  { part, alsoSlow }: JudgedPart,
  metric: Metric,
): Contention {
  const writePending = Math.max(0, ...parts.map((each) => writePendingOf(input, each.part) || 0));
  return { part, metric, alsoSlow, ...(writePending > WRITE_PENDING.normal && { writePending }) };
}
