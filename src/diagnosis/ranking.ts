import type { Load } from "../array/resources/load.js";
import { forEachYielding } from "../common/lists.js";
import type { TypicalLoad } from "./diagnosis.js";
import type { History } from "./history.js";
import { busiestGroup, byHost, totalIfAll, totalOf } from "./host-totals.js";
import { bindingLimit, isRecent, latestLoad, typicalLoad } from "./series.js";
import { slowVolumes } from "./slow-volumes.js";
import type { Topology } from "./topology.js";
import type { Workload } from "./workload.js";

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

export type RankedLoad = Omit<VolumeLoad, "volume">;

/** A host's load. `volumes` are those of its volumes that are in the condition, and the figures are theirs. */
export type HostLoad = RankedLoad & Workload;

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
  return loads.sort(byUrgency);
}

/** One entry for each host, in the same order, and one for each volume that has no host. In each condition, hosts come first. */
export function rankHosts(loads: readonly VolumeLoad[], topology: Topology): HostLoad[] {
  const entries = byHost(loads, topology).map(({ host, members }): HostLoad => {
    const notable = members.filter(({ condition }) => condition !== "normal" && condition !== "stale");
    const recent = members.filter(({ condition }) => condition !== "stale");
    const candidates = [notable, recent].find(({ length }) => length > 0) ?? members;
    const chosen = busiestGroup(candidates, ({ condition }) => condition);
    const total = {
      host,
      volumes: chosen.map(({ volume }) => volume),
      at: chosen.reduce((newest, { at }) => Math.max(newest, at), 0),
      now: { ...totalOf(chosen.map(({ now }) => now)), ...totalAsked(chosen) },
      usual: totalIfAll(chosen.map(({ usual }) => usual)),
      condition: chosen[0]?.condition ?? "normal",
    };
    // A load that is striped can rise without any one volume standing out.
    const isBusier = total.condition === "normal" && (hasRisen(total, "iops") || hasRisen(total, "mbPerSecond"));
    return isBusier ? { ...total, condition: "busier" } : total;
  });
  const placeOf = ({ condition, host }: HostLoad): number =>
    2 * CONDITIONS.indexOf(condition) + Number(host === undefined);
  return entries.sort((a, b) => placeOf(a) - placeOf(b) || byUrgency(a, b));
}

function totalAsked(loads: readonly VolumeLoad[]): Pick<VolumeLoad["now"], "askedIops"> {
  const askedIops = loads.reduce((sum, { now }) => sum + (now.askedIops ?? Number.NaN), 0);
  return Number.isNaN(askedIops) ? {} : { askedIops };
}

function byUrgency(a: RankedLoad, b: RankedLoad): number {
  return (
    CONDITIONS.indexOf(a.condition) - CONDITIONS.indexOf(b.condition) ||
    unservedIops(b) - unservedIops(a) ||
    severity(b) - severity(a)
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

function severity({ condition, now, usual }: RankedLoad): number {
  if (condition === "contention") return (now.responseMs ?? 0) - (usual?.responseMs ?? 0);
  return now.iops - (condition === "normal" ? 0 : (usual?.iops ?? 0));
}
