import { forEachYielding } from "../../common/lists.js";
import type { DiagnosisInput, Metric, PartUse, Suspect } from "../diagnosis.js";
import type { PartInUse } from "../parts.js";
import { isRecent, METRICS, recentSamples } from "../series.js";
import type { Slowdown } from "../slowdown.js";
import { lastMeasured, median, valueAt } from "../statistics.js";
import { MIN_LOAD } from "./load-rises.js";
import { isComparable, loadOnPart, MEASURES_OF, PLAIN_MEASURES, scaleFor } from "./part-load.js";
import { hostOf, loadOf, standsForHost, suspectWithoutPast } from "./suspects.js";

const MAX_LISTED: number = 3;
/** With no rise to go by, a host is blamed only for this share of a part's load, with this share of it measured. */
const DOMINANT = { shareOfLoad: 2 / 3, shareMeasured: 0.8 } as const;
/** A neighbour is worth a look from this share of the part's measured load. */
const MIN_BUSY_SHARE: number = 0.15;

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
  const { history, topology, victim } = input;
  const [{ metric }] = MEASURES_OF[part.type];
  const users = new Map<
    string | number,
    { host?: string; volumes: number[]; all: number; load: number; isNew: boolean }
  >();
  let unmeasured = 0;
  await forEachYielding(volumes, (id) => {
    const [series, { host, canHaveQos } = {}] = [history.volumes.get(id), topology.get(id)];
    const user = users.get(host ?? id) ?? { host, volumes: [], all: 0, load: 0, isNew: false };
    users.set(host ?? id, user);
    user.all++;
    if (!series || !isMeasured(input, id)) {
      if (canHaveQos) unmeasured++;
      return;
    }
    user.volumes.push(id);
    user.load += median(series[metric], recentSamples(history, series)) || 0;
    user.isNew ||= !slowdown || !isComparable(series, slowdown);
  });

  const ownHost = topology.get(victim.volumes[0] ?? -1)?.host;
  const loads = [...users.values()].map((user) => ({
    ...user,
    load: user.load * scaleFor(input, user.volumes, user.all),
  }));
  const total = loads.reduce((sum, { load }) => sum + load, 0);
  const busy = loads
    .filter(({ isNew, load }) => isNew && load >= Math.max(MIN_LOAD[metric], total * MIN_BUSY_SHARE))
    .filter(({ host, volumes }) =>
      host === undefined ? !volumes.some((id) => victim.volumes.includes(id)) : host !== ownHost,
    )
    .sort((a, b) => b.load - a.load);
  return {
    busiest: busy
      .slice(0, MAX_LISTED)
      .flatMap((user) => loadOf(input, standsForHost(input, user) ? hostOf(input, user) : { volumes: user.volumes }))
      .map((load) => suspectWithoutPast(input, load, metric)),
    metric,
    isFirstDominant:
      (busy[0]?.load ?? 0) >= total * DOMINANT.shareOfLoad && 1 - unmeasured / volumes.length >= DOMINANT.shareMeasured,
  };
}

export function isMeasured({ history, now }: DiagnosisInput, id: number): boolean {
  const iops = history.volumes.get(id)?.iops;
  return iops !== undefined && isRecent(history, valueAt(history.times, lastMeasured(iops, 1)[0]), now);
}
