import type { Load } from "../array/load.js";
import type { TypicalLoad } from "./diagnosis.js";
import type { History } from "./history.js";
import { maxGapMs } from "./objectives.js";
import { latestLoad, typicalLoad } from "./series.js";
import { slowVolumes } from "./slow-volumes.js";
import type { Topology, UpperLimit } from "./topology.js";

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
/** A smaller rise than these slows nobody. */
const MIN_RISE = { iops: 100, mbPerSecond: 10, responseMs: 1 } as const;

/** The measured volumes: first those that suffer, and then those whose load rose most. */
export function rankVolumes({ history, live, topology, now }: RankingInput): VolumeLoad[] {
  const slow = new Map(slowVolumes(history, topology, now).map((each) => [each.volume, each]));
  const latest = [...new Set([...history.volumes.keys(), ...(live?.volumes.keys() ?? [])])].flatMap((volume) => {
    const load = (live && latestLoad(live, volume)) ?? latestLoad(history, volume);
    return load && topology.has(volume) ? [{ volume, load }] : [];
  });
  const groups = new Map<string | undefined, TypicalLoad>();
  for (const { volume, load } of latest) {
    for (const { of } of topology.get(volume)?.limits.filter(({ type }) => type === "qos-group") ?? []) {
      const { iops = 0, mbPerSecond = 0 } = groups.get(of) ?? {};
      groups.set(of, { iops: iops + load.iops, mbPerSecond: mbPerSecond + load.mbPerSecond });
    }
  }
  const loads = latest.map(({ volume, load: { at, ...load } }): VolumeLoad => {
    const usual = slow.get(volume)?.before ?? typicalLoad(history, volume, history.times[0] ?? at, at - 1);
    const isAtLimit = topology
      .get(volume)
      ?.limits.some((limit) => reaches(limit.type === "qos-group" ? (groups.get(limit.of) ?? load) : load, limit));
    const found = { volume, at, now: load, usual };
    if (now - at > maxGapMs(history)) return { ...found, condition: "stale" };
    if (isAtLimit) return { ...found, condition: "own-limit" };
    // A live sample may show that the volume has recovered since the history's last measurement.
    const isSlow = (slow.has(volume) && !live?.volumes.has(volume)) || hasRisen(found, "responseMs");
    const isBusier = hasRisen(found, "iops") || hasRisen(found, "mbPerSecond");
    if (isBusier) return { ...found, condition: isSlow ? "own-load" : "busier" };
    if (isSlow && slow.get(volume)?.cause === "own-limit" && !live) return { ...found, condition: "own-limit" };
    return { ...found, condition: isSlow || unservedIops(found) > 0 ? "contention" : "normal" };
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

function reaches(load: TypicalLoad, limit: UpperLimit): boolean {
  return (["iops", "mbPerSecond"] as const).some((metric) => {
    const share = load[metric] / (limit[metric] ?? Number.POSITIVE_INFINITY);
    // A load far above a limit is not bound by it, as when SPM limits only one of several hosts.
    return share >= NEARLY && share < 2 - NEARLY;
  });
}

function unservedIops({ now: { iops, askedIops = iops } }: Pick<VolumeLoad, "now">): number {
  return iops < askedIops * NEARLY ? askedIops - iops : 0;
}

function severity({ condition, now, usual }: VolumeLoad): number {
  if (condition === "contention") return (now.responseMs ?? 0) - (usual?.responseMs ?? 0);
  return now.iops - (condition === "normal" ? 0 : (usual?.iops ?? 0));
}
