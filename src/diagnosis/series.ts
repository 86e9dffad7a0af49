import { MINUTE } from "../common/time.js";
import type { Metric, TypicalLoad } from "./diagnosis.js";
import type { History, Series } from "./history.js";
import { lastMeasured, loadOver, median, type Samples, valueAt } from "./statistics.js";
import type { Topology, UpperLimit } from "./topology.js";

export interface LatestLoad extends TypicalLoad {
  at: number;
  askedIops?: number;
  askedMbPerSecond?: number;
}

export interface BindingLimit {
  limit: UpperLimit;
  metric: Metric;
}

export const METRICS: readonly Metric[] = ["iops", "mbPerSecond"];
const ASKED = { iops: "askedIops", mbPerSecond: "askedMbPerSecond" } as const;
/** "Now" is the median of this many samples, so that one odd sample decides nothing. */
export const RECENT_SAMPLES: number = 3;
/** A measurement says nothing about the present once it is this many steps old, and at least this old. */
const STALE = { steps: 4, ms: 5 * MINUTE } as const;
/** A load counts as at a limit between these shares of it. Far above, the limit is not in force. */
const AT_LIMIT = { from: 0.95, to: 1.15 } as const;
/** Hosts that ask for this much more than they get are held back, and it is not rounding. */
const HELD_BACK_RATIO: number = 1.02;
/** An estimate from a few volumes may be out by this factor. */
const ROUGHLY: number = 1.5;

const groupsOf: WeakMap<Topology, Map<string | undefined, number[]>> = new WeakMap();

/** The medians of a volume's load between two times, both included. */
export function typicalLoad(history: History, volume: number, from: number, until: number): TypicalLoad | undefined {
  const series = history.volumes.get(volume);
  const samples: number[] = [];
  history.times.forEach((at, sample) => {
    if (at >= from && at <= until) samples.push(sample);
  });
  return series && loadOver(series, samples);
}

/** A volume's newest measurement, however old. */
export function latestLoad(history: History, volume: number): LatestLoad | undefined {
  const series = history.volumes.get(volume);
  if (!series) return undefined;
  const samples = lastMeasured(series.iops, 1);
  const load = loadOver(series, samples);
  if (!load) return undefined;
  const latest: LatestLoad = { ...load, at: valueAt(history.times, samples[0]) };
  for (const field of Object.values(ASKED)) {
    const asked = valueAt(series[field], samples[0]);
    if (asked >= 0) latest[field] = asked;
  }
  return latest;
}

export function isRecent(history: History, at: number, now: number): boolean {
  return now - at <= Math.max(STALE.steps * history.stepMs, STALE.ms);
}

/** The samples that stand for a volume's present load. */
export function recentSamples(history: History, series: Series): Samples {
  const samples = lastMeasured(series.iops, RECENT_SAMPLES);
  const newest = valueAt(history.times, samples.at(-1));
  return samples.filter((sample) => isRecent(history, valueAt(history.times, sample), newest));
}

/** The upper limit that holds a volume back, in its latest measurements unless `samples` says otherwise. */
export function bindingLimit(
  history: History,
  topology: Topology,
  volume: number,
  samples?: Samples,
): BindingLimit | undefined {
  const series = history.volumes.get(volume);
  const limits = topology.get(volume)?.limits ?? [];
  if (!series || limits.length === 0) return undefined;
  const during = samples ?? recentSamples(history, series);
  for (const limit of limits) {
    for (const metric of METRICS) {
      const allowed = limit[metric];
      if (!allowed) continue;
      const served = median(series[metric], during);
      if (limit.type === "spm") {
        // SPM limits each initiator at the port, so the limits add up and the volume never sees what hosts ask for.
        const together = limits.reduce((sum, other) => sum + (other.type === "spm" ? (other[metric] ?? 0) : 0), 0);
        if (isAtLimit(served, together) || isAtLimit(served, allowed)) return { limit, metric };
        continue;
      }
      if (served === 0 || median(series[ASKED[metric]], during) < served * HELD_BACK_RATIO) continue;
      const members = limit.type === "qos-group" ? groupMembers(topology, limit.of) : [volume];
      const loads = members.map((id) => median(history.volumes.get(id)?.[metric], during)).filter((load) => load >= 0);
      const total = loads.reduce((sum, load) => sum + load, 0);
      // The array measures only some members, which gives just an estimate. But it also says that they are held back.
      const estimate = (total * members.length) / loads.length / allowed;
      const isStarved = median(series[ASKED[metric]], during) >= served * ROUGHLY;
      if (loads.length < members.length && isStarved && estimate <= ROUGHLY && estimate >= 1 / ROUGHLY)
        return { limit, metric };
      if (isAtLimit(total, allowed)) return { limit, metric };
    }
  }
  return undefined;
}

function isAtLimit(load: number, limit: number): boolean {
  return load >= limit * AT_LIMIT.from && load <= limit * AT_LIMIT.to;
}

function groupMembers(topology: Topology, group: string | undefined): readonly number[] {
  let groups = groupsOf.get(topology);
  if (!groups) {
    groups = new Map();
    for (const { id, limits } of topology.values()) {
      const limit = limits.find(({ type }) => type === "qos-group");
      if (!limit) continue;
      const members = groups.get(limit.of) ?? [];
      members.push(id);
      groups.set(limit.of, members);
    }
    groupsOf.set(topology, groups);
  }
  return groups.get(group) ?? [];
}
