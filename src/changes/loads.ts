import { z } from "zod";
import { loadSchema, readLoad } from "../array/resources/load.js";
import { hasQos, readVolumes } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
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
    /** Set if the load is far from it. */
    usual: z.object({ iops: z.number(), mbPerSecond: z.number(), responseMs: z.number().optional() }).optional(),
  }),
);
export type Loads = z.infer<typeof loadsSchema>;

export const MAX_MEASURED: number = 5;

/** Lists each object once, even if several items affect it. */
export function affectedObjectsOf({ kind, items }: Plan): AffectedObject[] {
  const all = items.flatMap((item) => kindNamed(kind).affectedObjects?.(item) ?? []);
  return [...new Map(all.map((affected) => [affected.key, affected])).values()];
}

/** Measures the first few that have QoS before or after the change. Never fails: missing measurements are left out. */
export async function measureLoads(array: StorageArray, plan: Plan, side: "before" | "after"): Promise<Loads> {
  const affectedObjects = affectedObjectsOf(plan)
    .filter((affected) => affected.hasQos?.[side] !== false)
    .slice(0, MAX_MEASURED);
  const loads: Loads = {};
  for (const affected of affectedObjects) {
    const load = await canBeMeasured(array, affected)
      .then((isMeasurable) => (isMeasurable ? readLoad(array, affected.target) : undefined))
      .catch(() => undefined);
    if (load) loads[affected.key] = load;
  }
  return loads;
}

async function canBeMeasured(array: StorageArray, affected: AffectedObject): Promise<boolean> {
  if (affected.hasQos || !("volume" in affected.target)) return true;
  return [...(await readVolumes(array, [affected.target.volume])).values()].some(hasQos);
}
