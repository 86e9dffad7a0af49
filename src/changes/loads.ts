import { z } from "zod";
import { loadSchema, readLoad } from "../array/resources/load.js";
import { hasQos, readVolumes } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import { sumOf } from "../common/lists.js";
import { totalThroughput, typicalLoadSchema } from "../common/load.js";
import type { AffectedObject } from "./affected-objects.js";
import { kindNamed } from "./kinds/index.js";
import type { Plan } from "./plan.js";

/** The load of each object that a plan affects, by the object's key. */
export const loadsSchema = z.record(
  z.string(),
  loadSchema.extend({
    /** Set if the load comes from the history, and so is older than the request. */
    at: z.number().optional(),
    heldBy: z.enum(["contention", "own-limit"]).optional(),
    /** Set if the load is far from it, or is part of a total. */
    usual: typicalLoadSchema.optional(),
  }),
);
export type Loads = z.infer<typeof loadsSchema>;

export type ObjectLoad = Loads[string];

export const MAX_MEASURED: number = 5;
/** For the total of a host. The array measures one volume a call. */
export const MAX_MEASURED_FOR_TOTAL: number = 64;

/** Lists each object once, even if several items affect it. */
export function affectedObjectsOf({ kind, items }: Plan): AffectedObject[] {
  const all = items.flatMap((item) => kindNamed(kind).affectedObjects?.(item) ?? []);
  return [...new Map(all.map((affected) => [affected.key, affected])).values()];
}

/** Measures the first few that have QoS before or after the change. Never fails: missing measurements are left out. */
export function measureLoads(
  array: StorageArray,
  plan: Plan,
  side: "before" | "after",
  max: number = MAX_MEASURED,
): Promise<Loads> {
  const measurable = affectedObjectsOf(plan).filter((affected) => affected.hasQos?.[side] !== false);
  return measureObjects(array, measurable.slice(0, max));
}

/** Puts each measurement into `loads` as it arrives, so a caller that stops waiting has some. Never fails. */
export async function measureObjects(
  array: StorageArray,
  objects: readonly AffectedObject[],
  loads: Loads = {},
  signal?: AbortSignal,
): Promise<Loads> {
  const inDoubt = objects.flatMap(({ hasQos, target }) => (!hasQos && "volume" in target ? [target.volume] : []));
  const volumes = inDoubt.length > 0 ? await readVolumes(array, inDoubt).catch(() => undefined) : undefined;
  let failures = 0;
  for (const { key, target } of objects) {
    if (signal?.aborted || failures >= MAX_MEASURED) break;
    if ("volume" in target && inDoubt.includes(target.volume)) {
      const volume = volumes?.get(target.volume);
      if (!volume || !hasQos(volume)) continue;
    }
    const load = await readLoad(array, target).catch(() => void failures++);
    if (load) loads[key] = load;
  }
  return loads;
}

/** Several loads as one, which is as old as the oldest. A busy volume counts more in the response time. */
export function totalLoad(loads: readonly ObjectLoad[]): ObjectLoad | undefined {
  if (loads.length < 2) return loads[0];
  const servedIops = sumOf(loads, (each) => each.servedIops);
  const times = loads.flatMap(({ at }) => at ?? []);
  const usual = loads.flatMap((each) => each.usual ?? []);
  return {
    askedIops: sumOf(loads, (each) => each.askedIops),
    servedIops,
    askedMbPerSecond: sumOf(loads, (each) => each.askedMbPerSecond),
    servedMbPerSecond: sumOf(loads, (each) => each.servedMbPerSecond),
    responseMs: sumOf(loads, (each) => each.responseMs * each.servedIops) / servedIops || 0,
    ...(times.length > 0 && { at: Math.min(...times) }),
    ...(usual.length === loads.length && {
      usual: totalThroughput(usual),
    }),
  };
}
