import { formatNumber } from "../common/text.js";
import { type Cut, cutsOf, depthByLoad, unmeasuredIn } from "./cuts.js";
import type { Loads } from "./loads.js";
import type { Plan } from "./plan.js";
import { nameObjects } from "./plan-names.js";
import { describeLimits } from "./summarise-plan.js";

/** Taking away more than this share of the present I/O is a sharp cut. */
const SHARP_CUT_DEPTH: number = 0.5;
/** More sharp cuts than this share one warning. */
const MAX_WARNINGS: number = 3;

/** Warns of the sharp cuts, and of the cuts whose depth nobody knows. */
export function cutWarnings(plan: Plan, loads: Loads): string[] {
  const cuts = cutsOf(plan);
  const sharp = cuts.filter((cut) => depthByLoad(cut, loads) > SHARP_CUT_DEPTH);
  const unknown = cuts.flatMap((cut) => unmeasuredIn(cut, loads));
  const isSummedUp = plan.hosts ? cuts.length > 1 && sharp.length > 0 : sharp.length > MAX_WARNINGS;
  return [
    ...(isSummedUp ? [sharpCuts(plan, cuts, sharp, loads)] : sharp.map((cut) => sharpCut(plan, cut, loads))),
    ...(unknown.length > 0
      ? [`The load of ${nameObjects(plan, unknown)} is unknown, so I can't tell how deep this cut is.`]
      : []),
  ];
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
  const iopsOf = (cut: Cut): number => cut.objects.reduce((sum, { key }) => sum + (loads[key]?.servedIops ?? 0), 0);
  const taken = cuts.reduce((sum, cut) => sum + iopsOf(cut) * Math.max(0, depthByLoad(cut, loads)), 0);
  const depth = taken / cuts.reduce((sum, cut) => sum + iopsOf(cut), 0);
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
