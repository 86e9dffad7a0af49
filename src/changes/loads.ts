import { z } from "zod";
import { loadSchema, readLoad } from "../array/monitor.js";
import type { StorageArray } from "../array/storage-array.js";
import { hasQos, readVolumes } from "../array/volumes.js";
import { figure } from "../common/text.js";
import type { Gauge } from "./gauge.js";
import type { Plan } from "./plan.js";
import { kindNamed } from "./registry.js";

/** Live figures of what feels a plan, by gauge key. */
export const loadsSchema = z.record(z.string(), loadSchema);
export type Loads = z.infer<typeof loadsSchema>;

const MOST_MEASURED: number = 5;
/** A limit below this share of the present I/O is a sharp cut. */
const SHARP: number = 0.5;

/** Each once, though several items may share one. */
export function gaugesOf({ kind, items }: Plan): Gauge[] {
  const all = items.flatMap((item) => kindNamed(kind).gauges?.(item) ?? []);
  return [...new Map(all.map((gauge) => [gauge.key, gauge])).values()];
}

/** Measures the first few that have QoS on this side of the change. Never fails: missing figures are left out. */
export async function measure(array: StorageArray, plan: Plan, side: "before" | "after"): Promise<Loads> {
  const gauges = gaugesOf(plan)
    .filter((gauge) => gauge.hasQos?.[side] !== false)
    .slice(0, MOST_MEASURED);
  const loads: Loads = {};
  for (const gauge of gauges) {
    const load = await promisesFigures(array, gauge)
      .then((promised) => (promised ? readLoad(array, gauge.target) : undefined))
      .catch(() => undefined);
    if (load) loads[gauge.key] = load;
  }
  return loads;
}

async function promisesFigures(array: StorageArray, gauge: Gauge): Promise<boolean> {
  if (gauge.hasQos || !("volume" in gauge.target)) return true;
  return [...(await readVolumes(array, [gauge.target.volume])).values()].some(hasQos);
}

export function sharpCut(
  { key, name, ceiling: { iops = Number.POSITIVE_INFINITY, mbPerSecond = Number.POSITIVE_INFINITY } }: Gauge,
  loads: Loads,
): string | undefined {
  const load = loads[key];
  const share = load ? Math.min(iops / load.servedIops, mbPerSecond / load.servedMbPerSecond) : 1;
  if (share >= SHARP) return undefined;
  return `This is a sharp cut: the limit is about ${figure(Math.floor((1 - share) * 100))}% below what ${name} does now.`;
}
