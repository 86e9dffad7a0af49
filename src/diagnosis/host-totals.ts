import { groupBy, sumOf } from "../common/lists.js";
import { totalThroughput } from "../common/load.js";
import type { TypicalLoad } from "./diagnosis.js";
import type { Topology } from "./topology.js";

/** Puts together what is known of each host's volumes. A volume that has no host stays by itself. */
export function byHost<T extends { volume: number }>(
  items: readonly T[],
  topology: Topology,
): { host?: string; members: T[] }[] {
  const groups = groupBy(items, ({ volume }) => topology.get(volume)?.host ?? volume);
  return Array.from(groups, ([key, members]) => ({ host: typeof key === "string" ? key : undefined, members }));
}

/** A host's volumes may be in several conditions. The one that most of its I/O is in stands for the host. */
export function busiestGroup<T extends { now: TypicalLoad }>(
  items: readonly T[],
  conditionOf: (item: T) => string,
): T[] {
  const iopsOf = (group: readonly T[]): number => sumOf(group, ({ now }) => now.iops);
  return [...groupBy(items, conditionOf).values()].sort((a, b) => iopsOf(b) - iopsOf(a))[0] ?? [];
}

/** The loads added up. The response time is the mean over all their operations. */
export function totalOf(loads: readonly TypicalLoad[]): TypicalLoad {
  const timed = sumOf(loads, ({ iops, responseMs }) => (responseMs === undefined ? 0 : iops));
  return {
    ...totalThroughput(loads),
    responseMs:
      timed > 0 ? sumOf(loads, ({ iops, responseMs = 0 }) => iops * responseMs) / timed : loads[0]?.responseMs,
  };
}

/** A total that lacks some volumes could not be compared with one that has them all. */
export function totalIfAll(loads: readonly (TypicalLoad | undefined)[]): TypicalLoad | undefined {
  return loads.every((load) => load !== undefined) ? totalOf(loads) : undefined;
}
