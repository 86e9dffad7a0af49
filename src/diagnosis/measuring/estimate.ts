import { sumOf } from "../../common/lists.js";
import { totalThroughput } from "../../common/load.js";
import type { History } from "../history.js";
import { isRecent, recentSamples } from "../series.js";
import { loadOver, valueAt } from "../statistics.js";
import type { Topology } from "../topology.js";
import type { Workload } from "../workload.js";
import { type NearbyHost, nearbyHosts } from "./nearby-hosts.js";

export interface Estimate {
  /** How many of the volumes are measured. The load is theirs, scaled up to all. */
  measured: number;
  load: { iops: number; mbPerSecond: number; responseMs?: number };
}

export type RankedHost = NearbyHost & Estimate;

/** The present load of some volumes together, from those that are measured. Undefined if none is. */
export function estimateLoad(history: History, volumes: readonly number[], now: number): Estimate | undefined {
  const loads = volumes.flatMap((id) => {
    const series = history.volumes.get(id);
    const samples = series ? recentSamples(history, series) : [];
    return (
      (series && isRecent(history, valueAt(history.times, samples.at(-1)), now) && loadOver(series, samples)) || []
    );
  });
  if (loads.length === 0) return undefined;
  const scale = volumes.length / loads.length;
  const answering = loads.filter(({ responseMs }) => responseMs !== undefined);
  const responseMs =
    sumOf(answering, ({ iops, responseMs = 0 }) => iops * responseMs) / sumOf(answering, ({ iops }) => iops);
  return {
    measured: loads.length,
    load: { ...totalThroughput(loads, scale), ...(responseMs > 0 && { responseMs }) },
  };
}

/**
 * The measured hosts on the victim's parts. Those on its pools and ports come first, each group with the busiest first.
 * A host's share of the IOPS and its share of the MB/s count alike, so that a backup in large blocks is not overlooked.
 * Load that is on both a pool and a port of the victim has two ways to slow it, and counts twice.
 * It knows nothing of what is usual, so it accuses nobody.
 */
export function rankByEstimatedLoad(history: History, topology: Topology, victim: Workload, now: number): RankedHost[] {
  const hosts = nearbyHosts(topology, victim).flatMap((host) => {
    const estimate = estimateLoad(history, host.volumes, now);
    return estimate ? [{ ...host, ...estimate }] : [];
  });
  return [true, false].flatMap((isClose) => busiestFirst(hosts.filter((host) => host.isClose === isClose)));
}

export function busiestFirst<T extends Pick<RankedHost, "load" | "parts">>(hosts: T[]): T[] {
  const iops = sumOf(hosts, ({ load }) => load.iops) || 1;
  const mbPerSecond = sumOf(hosts, ({ load }) => load.mbPerSecond) || 1;
  const weightOf = ({ load, parts }: T): number =>
    (load.iops / iops + load.mbPerSecond / mbPerSecond) * new Set(parts.map(({ type }) => type)).size;
  return hosts.sort((a, b) => weightOf(b) - weightOf(a));
}
