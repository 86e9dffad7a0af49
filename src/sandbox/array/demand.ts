import type { Demand, Ldev } from "./state.js";

export const USUAL_WRITE_SHARE: number = 0.3;

export function writeShareOf({ writeShare = USUAL_WRITE_SHARE }: Demand): number {
  return writeShare;
}

export function demandAt(ldev: Ldev, at: number): Demand {
  return ldev.earlierDemand?.find(({ until }) => at < until)?.demand ?? ldev.demand;
}

/** The new demand replaces whatever was asked from `since` on. */
export function changeDemand(ldev: Ldev, change: Partial<Demand>, since: number): void {
  const before = demandAt(ldev, since - 1);
  const kept = (ldev.earlierDemand ?? []).filter(({ until }) => until < since);
  ldev.earlierDemand = [...kept, { until: since, demand: before }];
  ldev.demand = { ...before, ...change };
}
