import { z } from "zod";
import { loadSchema, readLoad } from "../array/monitor.js";
import type { StorageArray } from "../array/storage-array.js";
import { figure } from "../common/text.js";
import type { Item, Plan } from "./plan.js";
import { kindNamed } from "./registry.js";

/** Live figures of a plan's objects, by subject key. */
export const loadsSchema = z.record(z.string(), loadSchema);
export type Loads = z.infer<typeof loadsSchema>;

const MOST_GAUGED: number = 5;
/** A limit below this share of the present I/O is a sharp cut. */
const SHARP: number = 0.5;

/** The first few items that have QoS on this side of the change. The array promises figures for no others. */
function gaugedItems({ kind, items }: Plan, side: "before" | "after"): Item[] {
  return kindNamed(kind).gauge ? items.filter((item) => Object.keys(item[side]).length > 0).slice(0, MOST_GAUGED) : [];
}

/** Never fails: figures that are missing are left out. */
export async function measure(array: StorageArray, plan: Plan, side: "before" | "after"): Promise<Loads> {
  const loads: Loads = {};
  for (const { subject } of gaugedItems(plan, side)) {
    const target = kindNamed(plan.kind).gauge?.(subject);
    const load = target && (await readLoad(array, target).catch(() => undefined));
    if (load) loads[subject.key] = load;
  }
  return loads;
}

export function sharpCut({ subject, before, after }: Item, loads: Loads): string | undefined {
  const load = loads[subject.key];
  const shares = Object.entries({ "upper-iops": load?.servedIops, "upper-rate": load?.servedMbPerSecond }).flatMap(
    ([key, served]) =>
      served && after[key] !== undefined && after[key] !== before[key] ? [Number(after[key]) / served] : [],
  );
  const share = Math.min(...shares);
  return share < SHARP
    ? `This is a sharp cut: ${subject.name} loses about ${figure(Math.round((1 - share) * 100))}% of its I/O.`
    : undefined;
}
