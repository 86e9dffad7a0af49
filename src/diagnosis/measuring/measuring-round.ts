import type { Topology } from "../topology.js";
import type { Workload } from "../workload.js";
import { nearbyHosts } from "./nearby-hosts.js";

/** A host spreads its load over its volumes, so this many stand for all, even if one of them is odd. */
const FEW_VOLUMES: number = 3;
/** The volumes of a host this small often have a job each, so that none stands for another. */
const SMALL_HOST: number = 5;
/** Each write is a job on an array that is already in trouble, and is made again to revert it. */
export const MAX_WRITES: number = 50;

export interface MeasuringRound {
  /** The volumes to give the measuring limit. Empty if nothing more can be measured. */
  volumes: number[];
  /** How many neighbouring hosts have no measured volume, before the round and after it. */
  unmeasuredHosts: { before: number; after: number };
}

/** How many of a host's volumes are enough to estimate its load. */
export function fewOf(volumes: number): number {
  return volumes <= SMALL_HOST ? volumes : FEW_VOLUMES;
}

/** In an order whose every beginning is spread out. The first comes last, since it is often a boot or a log volume. */
export function spreadOut<T>(items: readonly T[]): T[] {
  const order: T[] = [];
  const ranges: [number, number][] = [[0, items.length]];
  for (const [from, to] of ranges) {
    const middle = (from + to) >> 1;
    const item = items[middle];
    if (from >= to || item === undefined) continue;
    order.push(item);
    ranges.push([middle + 1, to], [from, middle]);
  }
  return order;
}

/**
 * Chooses the volumes for one request. The victim comes first. Each close host then gets one volume before any gets a
 * second, so that few rounds reach them all, and the other hosts follow. Once every host has a few, a round adds more.
 */
export function measuringRound(topology: Topology, victim: Workload, maxWrites: number = MAX_WRITES): MeasuringRound {
  const hosts = nearbyHosts(topology, victim);
  const isMeasured = (id: number): boolean => topology.get(id)?.hasQos === true;
  const groups = [
    { volumes: victim.volumes.filter((id) => topology.get(id)?.canHaveQos), distance: 0 },
    ...hosts.map(({ volumes, isClose }) => ({ volumes, distance: isClose ? 1 : 2 })),
  ];
  const candidates = groups.flatMap(({ volumes, distance }) => {
    const measured = volumes.filter(isMeasured).length;
    return spreadOut(volumes.filter((id) => !isMeasured(id))).map((id, index) => ({
      id,
      distance,
      place: measured + index,
      isOfFew: measured + index < fewOf(volumes.length),
    }));
  });
  const firstFew = candidates.filter(({ isOfFew }) => isOfFew);
  const chosen = (
    firstFew.length > 0 ? firstFew : candidates.map((each) => ({ ...each, distance: each.distance || 1 }))
  )
    .sort((a, b) => a.distance - b.distance || a.place - b.place)
    .slice(0, Math.min(MAX_WRITES, maxWrites))
    .map(({ id }) => id);
  const unmeasured = hosts.filter(({ volumes }) => !volumes.some(isMeasured));
  const after = unmeasured.filter(({ volumes }) => !volumes.some((id) => chosen.includes(id))).length;
  return { volumes: chosen, unmeasuredHosts: { before: unmeasured.length, after } };
}

/** The victim's and its neighbours' volumes that have QoS, so ordered that a sample that is cut short has every host. */
export function spotSampleOrder(topology: Topology, victim: Workload): number[] {
  return [victim, ...nearbyHosts(topology, victim)]
    .flatMap(({ volumes }) =>
      spreadOut(volumes.filter((id) => topology.get(id)?.hasQos)).map((id, place) => ({ id, place })),
    )
    .sort((a, b) => a.place - b.place)
    .map(({ id }) => id);
}
