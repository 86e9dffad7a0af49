import type { Load } from "../array/load.js";
import { affectedObjectsOf, type Loads, measureLoads } from "../changes/loads.js";
import { isSame } from "../changes/settings.js";
import { formatNumber } from "../common/text.js";
import type { Store } from "../store/store.js";
import { snapshotOf } from "../store/watcher-state.js";
import type { Request } from "../workflow/request.js";
import type { Journal } from "./journal.js";

/** The array measures only what has QoS, so a volume that has just got its first limit has no load from before. */
function describeEffect(before: Load | undefined, after: Load): string {
  const compare = (show: (load: Load) => string): string => (before ? `${show(before)} → ${show(after)}` : show(after));
  const iops = compare((load) => `${formatNumber(load.servedIops)} IOPS`);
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

/** Tells a QoS change's thread what it did to the I/O. It runs some time after the result is posted, so it never delays the result. */
export async function reportEffect(store: Store, { id, array: key, plan, effect }: Request): Promise<void> {
  const [array] = store.arrays.configuredAs(key);
  const snapshots = await Promise.all(
    plan.items.map(({ subject }) => store.read(snapshotOf(key, plan.kind, subject.key))),
  );
  // Measurements from after a later change would be mistaken for the effect of this one.
  const stillInForce = {
    ...plan,
    items: plan.items.filter(({ after }, index) => isSame(snapshots[index]?.settings ?? after, after)),
  };
  const now = array ? await measureLoads(array, stillInForce, "after") : {};
  const lines = affectedObjectsOf(stillInForce).flatMap((affected) => {
    const [before, after] = [effect?.before[affected.key], now[affected.key]];
    return after ? [`${affected.name}: ${describeEffect(before, after)}`] : [];
  });
  const all = affectedObjectsOf(plan).length;
  const coverage = all > lines.length ? ` (${lines.length} of ${all} sampled)` : "";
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
