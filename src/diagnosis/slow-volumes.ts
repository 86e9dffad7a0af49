import { forEachYielding } from "../common/lists.js";
import type { SlowVolume } from "./diagnosis.js";
import type { History } from "./history.js";
import { bindingLimit, isRecent, recentSamples } from "./series.js";
import { findSlowdown } from "./slowdown.js";
import { lastMeasured, loadOver, valueAt } from "./statistics.js";
import type { Topology } from "./topology.js";

/** The response time of a volume that does less than this rests on too few operations. */
const MIN_IOPS: number = 10;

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

function slowedBy({ before, now }: SlowVolume): number {
  return before?.responseMs && now.responseMs ? now.responseMs / before.responseMs : 1;
}
