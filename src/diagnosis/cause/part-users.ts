import { forEachYielding } from "../../common/lists.js";
import type { DiagnosisInput, Metric, PartUse, Suspect } from "../diagnosis.js";
import { busiestFirst, estimateLoad } from "../measuring/estimate.js";
import type { PartInUse } from "../parts.js";
import { isRecent, METRICS } from "../series.js";
import type { Slowdown } from "../slowdown.js";
import { lastMeasured, median, scaled, valueAt } from "../statistics.js";
import { MIN_LOAD } from "./load-rises.js";
import { isComparable, loadOnPart, MEASURES_OF, PLAIN_MEASURES, scaleFor } from "./part-load.js";
import { hostOf, isOwn, loadOf, standsForHost, suspectWithoutPast } from "./suspects.js";

const MAX_LISTED: number = 3;
/** With no rise to go by, a host is blamed only for this share of a part's load, with this share of it measured. */
const DOMINANT = { shareOfLoad: 2 / 3, shareMeasured: 0.8 } as const;
/** A neighbour is worth a look from this share of the part's measured load. */
const MIN_BUSY_SHARE: number = 0.15;
/** From this share of a part's load, the victim can have filled that part itself. */
const MAIN_SHARE: number = 0.4;

export function hasDoubled({ before, now, metric }: Omit<PartUse, "users">): boolean {
  return now >= 2 * before && now - before >= MIN_LOAD[metric];
}

/** Who uses the first of the parts most. A part whose load has doubled, in either unit, takes its place. */
export async function busiestUsers(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
): Promise<PartUse | undefined> {
  let first: PartUse | undefined;
  for (const inUse of parts) {
    const { part } = inUse;
    for (const metric of new Set([MEASURES_OF[part.type][0].metric, ...METRICS])) {
      const { users, total } = await loadOnPart(input, inUse, PLAIN_MEASURES[metric], slowdown);
      const use = { part, metric, before: median(total, slowdown.before), now: median(total, slowdown.latest) };
      if (first && !hasDoubled(use)) continue;

      const busiest = users
        .map((user) => ({ ...user, now: median(user.load, slowdown.latest) }))
        .sort((a, b) => b.now - a.now)
        .slice(0, MAX_LISTED);
      first = { ...use, users: busiest.flatMap((user) => loadOf(input, hostOf(input, user), slowdown)) };
      if (hasDoubled(use)) return first;
    }
  }
  return first;
}

/** The busiest hosts on a part that have no earlier load to compare with. */
export async function busiestWithoutPast(
  input: DiagnosisInput,
  { part, volumes }: PartInUse,
  slowdown?: Slowdown,
): Promise<{ busiest: Suspect[]; metric: Metric; isFirstDominant: boolean }> {
  const { history, topology } = input;
  const [{ metric }] = MEASURES_OF[part.type];
  const users = new Map<string | number, { host?: string; volumes: number[]; all: number; isNew: boolean }>();
  let unmeasured = 0;
  await forEachYielding(volumes, (id) => {
    const [series, { host, canHaveQos } = {}] = [history.volumes.get(id), topology.get(id)];
    const user = users.get(host ?? id) ?? { host, volumes: [], all: 0, isNew: false };
    users.set(host ?? id, user);
    user.all++;
    if (!series || !isMeasured(input, id)) {
      if (canHaveQos) unmeasured++;
      return;
    }
    user.volumes.push(id);
    user.isNew ||= !slowdown || !isComparable(series, slowdown);
  });
  if (![...users.values()].some(({ isNew }) => isNew)) return { busiest: [], metric, isFirstDominant: false };

  const loads = [...users.values()].flatMap((user) => {
    const load = estimateLoad(history, user.volumes, input.now)?.load;
    return load ? [{ ...user, parts: [part], load: scaled(load, scaleFor(input, user.volumes, user.all)) }] : [];
  });
  const totalIn = (unit: Metric): number => loads.reduce((sum, { load }) => sum + load[unit], 0);
  const least = METRICS.map((unit) => [unit, Math.max(MIN_LOAD[unit], totalIn(unit) * MIN_BUSY_SHARE)] as const);
  const busy = busiestFirst(loads).filter(
    (user) => user.isNew && !isOwn(input, user) && least.some(([unit, amount]) => user.load[unit] >= amount),
  );
  return {
    busiest: busy
      .slice(0, MAX_LISTED)
      .flatMap((user) => loadOf(input, standsForHost(input, user) ? hostOf(input, user) : { volumes: user.volumes }))
      .map((load) => suspectWithoutPast(input, load, metric)),
    metric,
    isFirstDominant:
      (busy[0]?.load[metric] ?? 0) >= totalIn(metric) * DOMINANT.shareOfLoad &&
      1 - unmeasured / volumes.length >= DOMINANT.shareMeasured,
  };
}

/** Whether the victim makes so much of the load on one of its parts that it can have filled that part itself. */
export function isMainUser({ history, victim, now }: DiagnosisInput, parts: readonly PartInUse[]): boolean {
  const own = estimateLoad(history, victim.volumes, now)?.load;
  return parts.some(({ volumes }) => {
    const all = estimateLoad(history, volumes, now)?.load;
    return own && all && METRICS.some((metric) => own[metric] >= Math.max(MIN_LOAD[metric], all[metric] * MAIN_SHARE));
  });
}

export function isMeasured({ history, now }: DiagnosisInput, id: number): boolean {
  const iops = history.volumes.get(id)?.iops;
  return iops !== undefined && isRecent(history, valueAt(history.times, lastMeasured(iops, 1)[0]), now);
}
