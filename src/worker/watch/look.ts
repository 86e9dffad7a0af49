import { unlessRefused } from "../../array/errors.js";
import { listQosGroups } from "../../array/qos-groups.js";
import type { StorageArray } from "../../array/storage-array.js";
import { KINDS } from "../../changes/registry.js";
import type { Store } from "../../store/store.js";
import { type Alert, announceAlerts, groupAlerts, volumeAlerts } from "./alerts.js";
import { Comparison } from "./compare.js";
import { shareLabels } from "./labels.js";

/** One look at an array: a single paged scan of its volumes serves every kind, the alerts and the type-ahead. */
export async function look(store: Store, array: StorageArray, signal: AbortSignal): Promise<void> {
  const comparisons = KINDS.map((kind) => ({ survey: kind.survey, comparison: new Comparison(store, array, kind) }));
  const alerts: Alert[] = [];
  for await (const page of array.inventory.scan("background")) {
    if (signal.aborted) return;
    alerts.push(...page.flatMap(volumeAlerts));
    for (const { survey, comparison } of comparisons)
      await comparison.page(page.flatMap((volume) => survey.ofVolume?.(volume) ?? []));
  }
  await shareLabels(store, array);

  // One list that fails must not keep the other kinds' news back.
  const failures: unknown[] = [];
  const attempt = (work: () => Promise<void>): Promise<unknown> =>
    work().catch((error: unknown) => failures.push(error));
  for (const { survey, comparison } of comparisons) {
    if (signal.aborted) return;
    await attempt(async () => {
      await array.client.whenQuiet();
      const others = survey.others && (await unlessRefused(survey.others(array)));
      if (others) await comparison.list(others);
    });
    await attempt(() => comparison.confirm());
  }
  await attempt(async () => {
    const groups = (await array.has("qos-groups")) ? await listQosGroups(array) : [];
    await announceAlerts(store, array, [...alerts, ...groups.flatMap(groupAlerts)]);
  });
  if (failures.length > 0) throw failures[0];
}
