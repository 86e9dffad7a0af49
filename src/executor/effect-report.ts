import type { Load } from "../array/resources/load.js";
import {
  affectedObjectsOf,
  type Loads,
  MAX_MEASURED,
  MAX_MEASURED_FOR_TOTAL,
  measureLoads,
  totalLoad,
} from "../changes/loads.js";
import type { Plan } from "../changes/plan.js";
import { nameObjects } from "../changes/plan-names.js";
import { formatNumber } from "../common/text.js";
import type { Store } from "../store/store.js";
import { stillInForce } from "../use-cases/victim/still-in-force.js";
import type { Request } from "../workflow/request/request.js";
import type { Journal } from "./journal.js";

/** The array measures only what has QoS, so a volume that has just got its first limit has no load from before. */
function describeEffect(before: Load | undefined, after: Load): string {
  const compare = (show: (load: Load) => string): string => (before ? `${show(before)} → ${show(after)}` : show(after));
  const iops = compare((load) => `${formatNumber(Math.round(load.servedIops))} IOPS`);
  const rate = compare((load) => `${formatNumber(load.servedMbPerSecond)} MB/s`);
  const response = compare((load) => `${load.responseMs.toFixed(2)} ms`);
  const measurements = `${iops} · ${rate} · response ${response}`;
  return before ? measurements : `now ${measurements} (not measured before)`;
}

/** Measures in the background, so that the run is not delayed. Measurements that arrive after the first write are dropped. */
export function measureBefore(store: Store, journal: Journal): () => Loads {
  const { array: key, plan, loads = {}, run } = journal.request;
  const [array] = store.arrays.configuredAs(key);
  let before = loads;
  if (array && !run.touched && !run.waiting) {
    void measureLoads(array, plan, "before").then((fresh) => {
      if (journal.run.writes === 0) before = { ...loads, ...fresh };
    });
  }
  return () => before;
}

interface Effect {
  lines: string[];
  sampled: number;
  all: number;
}

function effectOnEach(plan: Plan, before: Loads, now: Loads): Effect {
  const affected = affectedObjectsOf(plan);
  const lines = affected.flatMap(({ key, name }) => {
    const after = now[key];
    return after ? [`${name}: ${describeEffect(before[key], after)}`] : [];
  });
  return { lines, sampled: lines.length, all: affected.length };
}

/** The totals are compared only if both are of the same volumes. */
function totalEffect(plan: Plan, before: Loads, now: Loads): Effect {
  const affected = affectedObjectsOf(plan);
  const group = affected.find(({ key, target }) => "group" in target && now[key]);
  // A group's load includes that of the volumes that have joined it.
  const counted = group ? [group] : affected.filter(({ target }) => "volume" in target);
  const sampled = counted.filter(({ key }) => now[key]);
  const earlier = group ? affected.filter((each) => each !== group || each.hasQos?.before) : sampled;
  const known = earlier.flatMap(({ key }) => before[key] ?? []);
  const [from, to] = [
    known.length === earlier.length ? totalLoad(known) : undefined,
    totalLoad(sampled.flatMap(({ key }) => now[key] ?? [])),
  ];
  const lines = to ? [`In all, for ${nameObjects(plan, sampled)}: ${describeEffect(from, to)}`] : [];
  return { lines, sampled: sampled.length, all: counted.length };
}

/** Tells a QoS change's thread what it did to the I/O. It runs some time after the result is posted, so it never delays the result. */
export async function reportEffect(store: Store, applied: Request): Promise<void> {
  const { id, array: key, plan, effect } = applied;
  const [array] = store.arrays.configuredAs(key);
  const inForce = await stillInForce(store, applied);
  const max = plan.hosts ? MAX_MEASURED_FOR_TOTAL : MAX_MEASURED;
  const now = array ? await measureLoads(array, inForce, "after", max) : {};
  const { lines, sampled, all } = (plan.hosts ? totalEffect : effectOnEach)(plan, effect?.before ?? {}, now);
  const coverage = all > sampled ? ` (${sampled} of ${all} sampled)` : "";
  const text = [`The effect on the load, from one-second samples${coverage}:`, ...lines].join("\n");
  await store.transact(async (tx) => {
    const request = await tx.request(id);
    if (request.effect)
      tx.save({
        request: { ...request, effect: undefined },
        events: lines.length > 0 ? [{ type: "effect", text }] : [],
      });
  });
}
