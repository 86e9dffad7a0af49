import { forEachYielding } from "../common/lists.js";
import type { SlowVolume } from "./diagnosis.js";
import { doubtsAbout } from "./doubt.js";
import type { History } from "./history.js";
import { busiestGroup, byHost, totalIfAll, totalOf } from "./host-totals.js";
import { bindingLimit, isRecent, METRICS, recentSamples } from "./series.js";
import { findSlowdown } from "./slowdown.js";
import { lastMeasured, loadOver, valueAt } from "./statistics.js";
import type { Topology } from "./topology.js";
import type { Workload } from "./workload.js";

/** The response time of a volume that does less than this rests on too few operations. */
const MIN_IOPS: number = 10;
const BUSIER_FACTOR: number = 2;

/** The volumes that are slower than usual or held back by a limit. The one that slowed most comes first. */
export async function slowVolumes(history: History, topology: Topology, now: number): Promise<SlowVolume[]> {
  const slow: SlowVolume[] = [];
  await forEachYielding(history.volumes, ([volume, series]) => {
    const [lastAnswer] = lastMeasured(series.responseMs, 1);
    if (!isRecent(history, valueAt(history.times, lastAnswer), now)) return;
    const slowdown = findSlowdown(history, series);
    const isLimited = bindingLimit(history, topology, volume) !== undefined;
    if (!slowdown && !isLimited) return;
    const load = loadOver(series, slowdown?.latest ?? recentSamples(history, series));
    if (!load || load.iops < MIN_IOPS) return;
    const before = slowdown && loadOver(series, slowdown.before);
    const cause = isLimited ? "own-limit" : "contention";
    slow.push({ volume, now: load, cause, ...(before && { before, slowSince: slowdown.since }) });
  });
  return slow.sort((a, b) => slowedBy(b) - slowedBy(a));
}

/** What can be said of the active volumes that show no slowdown. */
export interface OtherVolumes {
  /** They look slow, but nothing shows what is usual for them. */
  doubtful: Unwell[];
  /** How many are measured well enough to be called calm. */
  calm: number;
}

type Unwell = Omit<SlowVolume, "cause"> & { cause: SlowVolume["cause"] | "usual-unknown" };

export async function otherVolumes(history: History, slow: readonly SlowVolume[], now: number): Promise<OtherVolumes> {
  const listed = new Set(slow.map(({ volume }) => volume));
  const others: OtherVolumes = { doubtful: [], calm: 0 };
  await forEachYielding(history.volumes, ([volume, series]) => {
    const recent = recentSamples(history, series);
    const load = loadOver(series, recent);
    if (!load || listed.has(volume) || !isRecent(history, valueAt(history.times, recent.at(-1)), now)) return;
    const { isTooFew, isDoubtful, isStarved } = doubtsAbout(series, { history });
    if ((isDoubtful || isStarved) && load.iops >= MIN_IOPS)
      others.doubtful.push({ volume, now: load, cause: "usual-unknown" });
    else if (!isTooFew) others.calm++;
  });
  return others;
}

/** A host's slow volumes as one, or a slow volume that has no host. */
export interface SlowHost extends Workload, Omit<SlowVolume, "volume" | "cause"> {
  cause: Unwell["cause"] | "own-load";
}

export function slowHosts(slow: readonly Unwell[], topology: Topology): SlowHost[] {
  return byHost(slow, topology).map(({ host, members }): SlowHost => {
    const chosen = busiestGroup(members, ({ cause }) => cause);
    const [now, before] = [totalOf(chosen.map((each) => each.now)), totalIfAll(chosen.map((each) => each.before))];
    const starts = chosen.flatMap(({ slowSince }) => slowSince ?? []).sort((a, b) => a - b);
    const cause = chosen[0]?.cause ?? "contention";
    const isBusier = before && METRICS.some((metric) => now[metric] > BUSIER_FACTOR * before[metric]);
    return {
      host,
      volumes: chosen.map(({ volume }) => volume),
      now,
      before,
      slowSince: starts[Math.floor(starts.length / 2)],
      cause: cause === "contention" && isBusier ? "own-load" : cause,
    };
  });
}

/** Hosts before lone volumes, those whose own load grew last, and otherwise the one that slowed most first. */
export function bySuffering(a: SlowHost, b: SlowHost): number {
  const placeOf = ({ host, cause }: SlowHost): number => 2 * Number(host === undefined) + Number(cause === "own-load");
  return placeOf(a) - placeOf(b) || slowedBy(b) - slowedBy(a) || (b.now.responseMs ?? 0) - (a.now.responseMs ?? 0);
}

function slowedBy({ before, now }: Pick<SlowVolume, "before" | "now">): number {
  return before?.responseMs && now.responseMs ? now.responseMs / before.responseMs : 1;
}
