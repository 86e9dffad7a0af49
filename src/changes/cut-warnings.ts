import { formatList, formatNumber } from "../common/text.js";
import { type Cut, cutsOf, depthByLoad, unmeasuredIn } from "./cuts.js";
import type { Loads } from "./loads.js";
import type { Plan } from "./plan.js";

/** Taking away more than this share of the present I/O is a sharp cut. */
const SHARP_CUT_DEPTH: number = 0.5;

/** Warns of each sharp cut, and of the cuts whose depth nobody knows. */
export function cutWarnings(plan: Plan, loads: Loads): string[] {
  const cuts = cutsOf(plan);
  const unknown = cuts.flatMap((cut) => unmeasuredIn(cut, loads)).map(({ name }) => name);
  return [
    ...cuts.flatMap((cut) => sharpCut(cut, loads) ?? []),
    ...(unknown.length > 0
      ? [`The load of ${formatList(unknown, "and", 3)} is unknown, so I can't tell how deep this cut is.`]
      : []),
  ];
}

function sharpCut(cut: Cut, loads: Loads): string | undefined {
  const depth = depthByLoad(cut, loads);
  if (depth <= SHARP_CUT_DEPTH) return undefined;
  const { limits } = cut;
  const names = cut.objects.filter(({ key }) => loads[key]).map(({ name }) => name);
  const load = `${formatList(names, "and", 3)} ${names.length > 1 ? "do together" : "does"} now`;
  const limit =
    limits.length > 1 ? `the limits of ${limits.length} initiators add up to ${totalOf(cut)},` : "the limit is";
  return `This is a sharp cut: ${limit} about ${formatNumber(Math.floor(depth * 100))}% below what ${load}.`;
}

function totalOf({ limits }: Cut): string {
  const iops = limits.reduce((sum, { after }) => sum + (after.iops ?? 0), 0);
  const rate = limits.reduce((sum, { after }) => sum + (after.mbPerSecond ?? 0), 0);
  return [iops && `${formatNumber(iops)} IOPS`, rate && `${formatNumber(rate)} MB/s`].filter(Boolean).join(" and ");
}
