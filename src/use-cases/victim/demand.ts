import type { Plan } from "../../changes/plan.js";
import { nameVolumes } from "../../changes/plan-names.js";
import { formatCount, formatNumber } from "../../common/text.js";
import { formatTime } from "../../common/time.js";
import { type Measurement, totalOf } from "../../diagnosis/measurements.js";
import { type LimitedLoad, reachesLimit } from "../../diagnosis/verdict.js";
import { type ChangeTimes, newestAfter } from "../../diagnosis/verdict-evidence.js";
import type { Limit } from "./limits.js";
import type { Past } from "./measure.js";

/** A limit, and what its volumes ask for. `at` is set if that is from the history. */
export type Demand = Limit & LimitedLoad & { at?: number };

/** Undefined unless each of its volumes is measured, since a part of a total would look like a low load. */
export function loadOfLimit(
  { volumes }: Limit,
  loadOf: (volume: number) => Measurement | undefined,
): Measurement | undefined {
  const loads = volumes.flatMap((id) => loadOf(id) ?? []);
  return loads.length > 0 && loads.length === volumes.length ? totalOf(loads) : undefined;
}

/** A live measurement is preferred, and the history fills in. */
export function demandOf(
  limit: Limit,
  live: Measurement | undefined,
  past: Past,
  times: Pick<ChangeTimes, "appliedAt" | "now">,
): Demand {
  if (live) return { ...limit, now: live };
  const newest = new Map(limit.volumes.map((id) => [id, newestAfter(past.of(id), times, past).at(-1)]));
  const now = loadOfLimit(limit, (id) => newest.get(id));
  return { ...limit, now, at: now && Math.min(...[...newest.values()].map((each) => each?.at ?? times.now)) };
}

export function isHeldBack(demand: Demand): boolean {
  return reachesLimit(demand, demand.now) === true;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** One sentence on what all the limited volumes ask for and get, however many they are. */
export function describeDemands(plan: Plan, demands: readonly Demand[]): string {
  const volumesOf = (some: readonly Demand[]): number[] => some.flatMap(({ volumes }) => volumes);
  const [all, measured] = [volumesOf(demands), demands.filter(({ now }) => now)];
  const name = nameVolumes(plan, all);
  if (measured.length === 0) return `I could not measure the demand of ${name}.`;
  const total = totalOf(measured.flatMap(({ now }) => now ?? []));
  const amount = (iops: number, mbPerSecond: number): string =>
    [
      demands.some(({ limits }) => limits.iops !== undefined) && `${formatNumber(Math.round(iops))} IOPS`,
      demands.some(({ limits }) => limits.mbPerSecond !== undefined) && `${formatNumber(mbPerSecond)} MB/s`,
    ]
      .filter(Boolean)
      .join(" and ");
  const gets = amount(total.iops, total.mbPerSecond);
  const asks = amount(total.askedIops ?? total.iops, total.askedMbPerSecond ?? total.mbPerSecond);
  const oldest = Math.min(...measured.flatMap(({ at }) => at ?? []));
  const scope = [
    Number.isFinite(oldest) && formatTime(oldest),
    measured.length < demands.length &&
      `on ${formatNumber(volumesOf(measured).length)} of ${formatCount(all.length, "volume")}`,
  ].filter(Boolean);
  const note = scope.length > 0 ? ` (measured ${scope.join(", ")})` : "";
  const isOne = all.length === 1 || /^host `[^`]*`$/.test(name);
  const [subject, s] = isOne ? [capitalised(name), "s"] : [`${capitalised(name)} together`, ""];
  if (!measured.some(isHeldBack)) return `${subject} now ask${s} for ${asks}${note}, which is below the limit.`;
  if (total.askedIops !== undefined) return `${subject} still ask${s} for ${asks}, and get${s} ${gets}${note}.`;
  return isOne
    ? `${subject} is at its limit with ${gets}${note}, so it probably still asks for more.`
    : `${subject} are at their limit with ${gets}${note}, so they probably still ask for more.`;
}
