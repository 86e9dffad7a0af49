import type { Load } from "../array/load.js";
import { affectedObjectsOf, type Loads, measureLoads } from "../changes/loads.js";
import { isSame } from "../changes/settings.js";
import { formatNumber } from "../common/text.js";
import type { Store } from "../store/store.js";
import { snapshotOf } from "../store/watcher-state.js";
import type { Request } from "../workflow/request.js";
import type { Journal } from "./journal.js";

function arrow(before: Load | undefined, after: Load | undefined, show: (load: Load) => string): string {
  return [before, after].map((load) => (load ? show(load) : "no figures")).join(" → ");
}

/** Samples while the run goes ahead, and gives what it has when asked. Figures that come too late are not "before". */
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

/** Tells a QoS change's thread what it did to the I/O. It runs well after `applied`, and so never delays that. */
export async function reportEffect(store: Store, { id, array: key, plan, effect }: Request): Promise<void> {
  const [array] = store.arrays.configuredAs(key);
  const sights = await Promise.all(
    plan.items.map(({ subject }) => store.read(snapshotOf(key, plan.kind, subject.key))),
  );
  // Figures from after a later change would be taken for the effect of this one.
  const standing = {
    ...plan,
    items: plan.items.filter(({ after }, index) => isSame(sights[index]?.settings ?? after, after)),
  };
  const now = array ? await measureLoads(array, standing, "after") : {};
  const lines = affectedObjectsOf(standing).flatMap((affected) => {
    const [before, after] = [effect?.before[affected.key], now[affected.key]];
    if (!before && !after) return [];
    const iops = arrow(before, after, (load) => `${formatNumber(load.servedIops)} IOPS`);
    const rate = arrow(before, after, (load) => `${formatNumber(load.servedMbPerSecond)} MB/s`);
    return [
      `${affected.name}: ${iops} · ${rate} · response ${arrow(before, after, (load) => `${load.responseMs.toFixed(2)} ms`)}`,
    ];
  });
  const all = affectedObjectsOf(plan).length;
  const rest = all > lines.length ? ` of ${lines.length} of the ${all} objects` : "";
  const text = [`The effect, as one-second samples${rest} before and after:`, ...lines].join("\n");
  await store.transact(async (tx) => {
    const request = await tx.request(id);
    if (request.effect)
      tx.save({
        request: { ...request, effect: undefined },
        events: lines.length > 0 ? [{ type: "effect", text }] : [],
      });
  });
}
