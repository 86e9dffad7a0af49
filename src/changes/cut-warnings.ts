import { formatNumber } from "../common/text.js";
import { type Cut, cutsOf, depthByLoad, unmeasuredIn } from "./cuts.js";
import { type Loads, totalLoad } from "./loads.js";
import { type Plan, volumeKey } from "./plan.js";
import { nameObjects } from "./plan-names.js";
import { describeLimits } from "./summarise-plan.js";

/** Taking away more than this share of the present I/O is a sharp cut. */
const SHARP_CUT_DEPTH: number = 0.5;
/** More sharp cuts than this share one warning. */
const MAX_WARNINGS: number = 3;

/** Warns of the sharp cuts, and of the cuts whose depth is only an estimate or is not known at all. */
export function cutWarnings(plan: Plan, measured: Loads): string[] {
  const cuts = cutsOf(plan);
  const loads = { ...estimatesFor(plan, measured), ...measured };
  const sharp = cuts.filter((cut) => depthByLoad(cut, loads) > SHARP_CUT_DEPTH);
  const unknown = cuts.flatMap((cut) => unmeasuredIn(cut, loads));
  const isSummedUp = plan.hosts ? cuts.length > 1 && sharp.length > 0 : sharp.length > MAX_WARNINGS;
  const warnings = isSummedUp ? [sharpCuts(plan, cuts, sharp, loads)] : sharp.map((cut) => sharpCut(plan, cut, loads));
  const [known, real] = [measuredIn(cuts, loads), measuredIn(cuts, measured)];
  if (real.length < known.length) {
    const depth = warnings.pop() ?? mildCuts(plan, cuts, loads);
    const basis = `${formatNumber(real.length)} of ${formatNumber(known.length)} volumes`;
    warnings.push(`${depth} That load is estimated from ${basis}, so the cut may be deeper.`);
  }
  if (unknown.length > 0)
    warnings.push(`The load of ${nameObjects(plan, unknown)} is unknown, so I can't tell how deep this cut is.`);
  return warnings;
}

/** A volume that is not measured counts as its host's average one, as it does in the load that the card shows. */
function estimatesFor({ hosts = [] }: Plan, loads: Loads): Loads {
  const estimates = hosts.flatMap(({ volumes }) => {
    const known = volumes.flatMap((id) => loads[volumeKey(id)] ?? []);
    const total = totalLoad(known);
    if (!total) return [];
    const [servedIops, servedMbPerSecond] = [total.servedIops / known.length, total.servedMbPerSecond / known.length];
    return volumes.map((id) => [volumeKey(id), { ...total, servedIops, servedMbPerSecond }]);
  });
  return Object.fromEntries(estimates);
}

/** The share of their whole load that the cuts take away. */
function totalDepth(cuts: readonly Cut[], loads: Loads): number {
  const iopsOf = (cut: Cut): number => cut.objects.reduce((sum, { key }) => sum + (loads[key]?.servedIops ?? 0), 0);
  const taken = cuts.reduce((sum, cut) => sum + iopsOf(cut) * Math.max(0, depthByLoad(cut, loads)), 0);
  return taken / cuts.reduce((sum, cut) => sum + iopsOf(cut), 0);
}

function mildCuts(plan: Plan, cuts: readonly Cut[], loads: Loads): string {
  const [depth, names] = [totalDepth(cuts, loads), nameObjects(plan, measuredIn(cuts, loads))];
  return depth >= 0.01
    ? `This cuts about ${percentOf(depth)} of the load of ${names}.`
    : `This seems to cut none of the load of ${names}.`;
}

function percentOf(depth: number): string {
  return `${formatNumber(Math.floor(depth * 100))}%`;
}

function measuredIn(cuts: readonly Cut[], loads: Loads): Cut["objects"] {
  return cuts.flatMap(({ objects }) => objects).filter(({ key }) => loads[key]);
}

function sharpCut(plan: Plan, cut: Cut, loads: Loads): string {
  const { limits } = cut;
  const measured = measuredIn([cut], loads);
  const load = plan.hosts
    ? `the load of ${nameObjects(plan, measured)}`
    : `what ${nameObjects(plan, measured)} ${measured.length > 1 ? "do together" : "does"}`;
  const limit =
    limits.length > 1 ? `the limits of ${limits.length} initiators add up to ${totalOf(cut)},` : "the limit is";
  return `This is a sharp cut: ${limit} about ${percentOf(depthByLoad(cut, loads))} below ${load} now.`;
}

/** One warning for many volumes: about their total if that is cut sharply, and otherwise about those that are. */
function sharpCuts(plan: Plan, cuts: readonly Cut[], sharp: readonly Cut[], loads: Loads): string {
  const depth = totalDepth(cuts, loads);
  if (depth > SHARP_CUT_DEPTH)
    return `This is a sharp cut: the limits are about ${percentOf(depth)} below the load of ${nameObjects(plan, measuredIn(cuts, loads))} now.`;
  const deepest = Math.max(...sharp.map((cut) => depthByLoad(cut, loads)));
  return `This is a sharp cut for ${nameObjects(plan, measuredIn(sharp, loads))}: up to ${percentOf(deepest)} below the load now.`;
}

function totalOf({ limits }: Cut): string {
  return describeLimits({
    iops: limits.reduce((sum, { after }) => sum + (after.iops ?? 0), 0),
    mbPerSecond: limits.reduce((sum, { after }) => sum + (after.mbPerSecond ?? 0), 0),
  });
}
