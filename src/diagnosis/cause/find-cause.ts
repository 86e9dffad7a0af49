import type { Contention, DiagnosisInput, Finding, Metric, Suspect, WorkloadLoad } from "../diagnosis.js";
import type { PartInUse } from "../parts.js";
import { METRICS } from "../series.js";
import type { Slowdown } from "../slowdown.js";
import { median } from "../statistics.js";
import { type Contended, contendedParts, type JudgedPart, WRITE_PENDING, writePendingOf } from "./contended-parts.js";
import { cameLater, type Explanation, explain, MAX_SUSPECTS, type Riser, riseOf } from "./load-rises.js";
import { loadOnPart, PLAIN_MEASURES } from "./part-load.js";
import { busiestUsers, busiestWithoutPast } from "./part-users.js";
import { isOwn, suspectsOf, whoRose } from "./suspects.js";

/** Among parts that the same volumes suffer on, a later one is chosen only if it is this much more overloaded. */
const CLEARLY_MORE: number = 1.5;
/** The least rise that can slow a host by itself, as an amount and as a multiple of its usual load. */
const OWN_RISE = { iops: 100, mbPerSecond: 5, ratio: 2 } as const;

/** Why a victim is slow, given that it was well earlier. `delayMs` is how much its response time has grown. */
export async function findCause(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
  delayMs: number,
): Promise<Finding & { busiest?: readonly Suspect[] }> {
  const contended = await contendedParts(input, parts, slowdown, delayMs);
  const explanations = await explainAll(input, contended, slowdown);
  const [main] = explanations;
  if (main) {
    const { part, measure, risers } = main;
    if (isOwn(input, risers[0])) return { verdict: "own-load", grew: whoRose(input, risers[0], slowdown)[0] };
    const { suspects, limit } = suspectsOf(input, neighboursIn(input, explanations), slowdown);
    const [first, ...others] = suspects;
    const contention = contentionOn(input, parts, part, first?.suggestedLimit.metric ?? measure.metric);
    if (first) return { verdict: "likely-cause", contention, suspects: [first, ...others], limit };
  }

  const [likeliest] = [...contended.likeliest, ...contended.fullCaches];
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

async function explainAll(
  input: DiagnosisInput,
  { likeliest, further, fullCaches }: Contended,
  slowdown: Slowdown,
): Promise<Explanation[]> {
  const explainEach = async (parts: readonly JudgedPart[]): Promise<Explanation[]> => {
    const found: (Explanation | undefined)[] = [];
    for (const part of parts) found.push(await explain(input, part, slowdown));
    return found.filter((each) => each !== undefined);
  };
  let best: Explanation | undefined;
  for (const each of await explainEach(likeliest))
    if (!best || each.overload > best.overload * CLEARLY_MORE) best = each;
  const found = [...(best ? [best] : []), ...(await explainEach(further))];
  return found.length > 0 ? found : explainEach(fullCaches);
}

/** The other hosts that rose on any of the parts, each once. */
function neighboursIn(input: DiagnosisInput, explanations: readonly Explanation[]): Riser[] {
  const keyOf = ({ host, volumes }: Riser): unknown => host ?? volumes[0];
  const all = explanations.flatMap(({ risers }) => risers).filter((riser) => !isOwn(input, riser));
  return all.filter((riser) => all.find((other) => keyOf(other) === keyOf(riser)) === riser).slice(0, MAX_SUSPECTS);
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
      if (own && riseOf(own.load, slowdown, least) && !cameLater(own.load, slowdown))
        return whoRose(input, own, slowdown)[0];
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
