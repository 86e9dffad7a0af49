import { isDeepStrictEqual } from "node:util";
import type { AffectedObject, UpperLimits } from "./affected-objects.js";
import { kindNamed } from "./kinds/index.js";
import type { Loads } from "./loads.js";
import type { Item, Plan } from "./plan.js";
import { isSame } from "./settings.js";

const METRICS = ["iops", "mbPerSecond"] as const;
const NO_LIMIT: number = Number.POSITIVE_INFINITY;

/** New or lower upper limits on one volume or QoS group. */
export interface Cut {
  name: string;
  /** The objects whose loads together must fit the limits: a volume, or a group and the volumes that join it. */
  objects: Pick<AffectedObject, "key" | "name">[];
  /** One entry, or one for each SPM initiator. Their allowances add up. */
  limits: { before: UpperLimits; after: UpperLimits }[];
}

export function cutsOf({ kind, items }: Plan): Cut[] {
  const cuts = new Map<string, Cut>();
  for (const item of items) {
    const cut = onlyMeasures(kind, item) ? undefined : limitsOf(kind, item);
    if (!cut || cut.limits.every(({ after }) => METRICS.every((metric) => after[metric] === undefined))) continue;
    cuts.set(cut.name, { ...cut, limits: [...(cuts.get(cut.name)?.limits ?? []), ...cut.limits] });
  }
  return [...cuts.values()].filter((cut) => cut.objects.length > 0 && loweredMetrics(cut).length > 0);
}

/** Whether it changes nothing, or only adds a measuring limit. */
function onlyMeasures(kindName: string, { before, after }: Item): boolean {
  return isSame(before, after) || isSame({ ...kindNamed(kindName).measuringLimit, ...before }, after);
}

/** Whether all that a plan asks for is the measuring limit, where there was no limit. */
export function isForMeasuring({ kind, items }: Plan): boolean {
  const { measuringLimit } = kindNamed(kind);
  return items.every((item) => isDeepStrictEqual(item.goal, measuringLimit) && onlyMeasures(kind, item));
}

function limitsOf(kindName: string, item: Item): Cut | undefined {
  const kind = kindNamed(kindName);
  const [own, ...joining] = kind.affectedObjects?.(item) ?? [];
  if (!own) return undefined;
  const [earlier] = kind.affectedObjects?.({ ...item, before: item.after, after: item.before }) ?? [];
  const keepsMembers = Object.keys(item.before).some(
    (setting) => kind.memberOf?.(setting) !== undefined && setting in item.after,
  );
  const objects = [...joining, ...(!kind.memberOf || keepsMembers ? [own] : [])];
  // A volume that joins a group was not under any of the group's limits before.
  const limits = joining[0]
    ? { before: {}, after: joining[0].upperLimits }
    : { before: earlier?.upperLimits ?? {}, after: own.upperLimits };
  return { name: own.name, objects, limits: [limits] };
}

function loweredMetrics({ limits }: Cut): (keyof UpperLimits)[] {
  return METRICS.filter((metric) =>
    limits.some(({ before, after }) => (after[metric] ?? NO_LIMIT) < (before[metric] ?? NO_LIMIT)),
  );
}

/** The objects of this cut whose load is not known. */
export function unmeasuredIn({ objects }: Cut, loads: Loads): Cut["objects"] {
  return objects.filter(({ key }) => !loads[key]);
}

/** The share of the known load that the limits take away. It is 0 or less if the load fits. */
export function depthByLoad(cut: Cut, loads: Loads): number {
  const known = cut.objects.flatMap(({ key }) => loads[key] ?? []);
  const load = {
    iops: known.reduce((sum, each) => sum + each.servedIops, 0),
    mbPerSecond: known.reduce((sum, each) => sum + each.servedMbPerSecond, 0),
  };
  const shares = cut.limits.map(({ after }) =>
    Math.min(...METRICS.map((metric) => (after[metric] ?? NO_LIMIT) / load[metric])),
  );
  return 1 - shares.reduce((sum, share) => sum + share, 0);
}

/** For each limit that is lowered, the share of it that is taken away. Undefined where there was no such limit. */
export function depthsByLimit(cut: Cut): (number | undefined)[] {
  return loweredMetrics(cut).map((metric) => {
    const limits = cut.limits.filter(({ after }) => after[metric] !== undefined);
    const total = (side: "before" | "after"): number =>
      limits.reduce((sum, each) => sum + (each[side][metric] ?? NO_LIMIT), 0);
    return total("before") === NO_LIMIT ? undefined : 1 - total("after") / total("before");
  });
}
