import type { Load } from "../array/resources/load.js";
import { forEachYielding } from "../common/lists.js";
import type { TypicalLoad } from "./diagnosis.js";
import type { History } from "./history.js";
import { bindingLimit, isRecent, latestLoad, typicalLoad } from "./series.js";
import { slowVolumes } from "./slow-volumes.js";
import type { Topology } from "./topology.js";

/** In the order in which volumes are listed. */
const CONDITIONS = ["contention", "own-limit", "own-load", "busier", "normal", "stale"] as const;
export type Condition = (typeof CONDITIONS)[number];

/** A volume's newest load, beside what is usual for it. */
export interface VolumeLoad {
  volume: number;
  at: number;
  now: TypicalLoad & { askedIops?: number; askedMbPerSecond?: number };
  usual?: TypicalLoad;
  condition: Condition;
}

export interface RankingInput {
  history: History;
  /** Samples that were taken just now. They replace the history's newest measurements. */
  live?: History;
  topology: Topology;
  now: number;
}

/** One-second measurements vary, so a gap of a few percent does not count. */
const NEARLY: number = 0.95;
const UNUSUAL_FACTOR: number = 2;
/** A response time below this multiple of the usual one is back to normal. */
const RECOVERED_FACTOR: number = 1.25;
/** A smaller rise than these slows nobody. */
const MIN_RISE = { iops: 100, mbPerSecond: 10, responseMs: 1 } as const;

/** The measured volumes: first those that suffer, and then those whose load rose most. */
export async function rankVolumes({ history, live, topology, now }: RankingInput): Promise<VolumeLoad[]> {
  const slow = new Map((await slowVolumes(history, topology, now)).map((each) => [each.volume, each]));
  const judge = (volume: number, { at, ...load }: VolumeLoad["now"] & { at: number }): VolumeLoad => {
    const usual = slow.get(volume)?.before ?? typicalLoad(history, volume, history.times[0] ?? at, at - 1);
    const newest = live?.volumes.has(volume) ? live : history;
    const found = { volume, at, now: load, usual };
    if (!isRecent(history, at, now)) return { ...found, condition: "stale" };
    // Only the history may have the other members of its QoS group.
    const isHeldByGroup = bindingLimit(history, topology, volume)?.limit.type === "qos-group";
    if (isHeldByGroup || bindingLimit(newest, topology, volume)) return { ...found, condition: "own-limit" };
    // The newest measurement is the one that is shown, and it may be from after a recovery.
    const hasRecovered = (load.responseMs ?? 0) < (usual?.responseMs ?? 0) * RECOVERED_FACTOR;
    const isSlowInHistory = newest === history && slow.has(volume) && !hasRecovered;
    const isSlow = isSlowInHistory || hasRisen(found, "responseMs");
    const isBusier = hasRisen(found, "iops") || hasRisen(found, "mbPerSecond");
    if (isBusier) return { ...found, condition: isSlow ? "own-load" : "busier" };
    return { ...found, condition: isSlow || unservedIops(found) > 0 ? "contention" : "normal" };
  };
  const loads: VolumeLoad[] = [];
  await forEachYielding(new Set([...history.volumes.keys(), ...(live?.volumes.keys() ?? [])]), (volume) => {
    const load = (live && latestLoad(live, volume)) ?? latestLoad(history, volume);
    if (load && topology.has(volume)) loads.push(judge(volume, load));
  });
  return loads.sort(
    (a, b) =>
      CONDITIONS.indexOf(a.condition) - CONDITIONS.indexOf(b.condition) ||
      unservedIops(b) - unservedIops(a) ||
      severity(b) - severity(a),
  );
}

/** Whether the load or the response time is far enough from the usual to be worth a mention. */
export function isUnusual(load: Pick<VolumeLoad, "now" | "usual">): boolean {
  const reversed = load.usual && { now: load.usual, usual: load.now };
  return (["iops", "mbPerSecond", "responseMs"] as const).some(
    (metric) => hasRisen(load, metric) || (reversed && hasRisen(reversed, metric)),
  );
}

export function servedOf({ servedIops, servedMbPerSecond, responseMs }: Load): TypicalLoad {
  return { iops: servedIops, mbPerSecond: servedMbPerSecond, responseMs };
}

function hasRisen({ now, usual }: Pick<VolumeLoad, "now" | "usual">, metric: keyof TypicalLoad): boolean {
  const [is = Number.NaN, was = Number.NaN] = [now[metric], usual?.[metric]];
  return is >= UNUSUAL_FACTOR * was && is - was >= MIN_RISE[metric];
}

function unservedIops({ now: { iops, askedIops = iops } }: Pick<VolumeLoad, "now">): number {
  return iops < askedIops * NEARLY ? askedIops - iops : 0;
}

function severity({ condition, now, usual }: VolumeLoad): number {
  if (condition === "contention") return (now.responseMs ?? 0) - (usual?.responseMs ?? 0);
  return now.iops - (condition === "normal" ? 0 : (usual?.iops ?? 0));
}
