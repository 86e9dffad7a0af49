import { unlessRefused } from "../array/errors.js";
import { listQosGroups } from "../array/resources/qos-groups.js";
import { readVolumes } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import { KINDS } from "../changes/kinds/index.js";
import { volumeKey } from "../changes/plan.js";
import type { Tiers } from "../config/tiers.js";
import type { Store } from "../store/store.js";
import { putTier } from "../store/volume-tiers.js";
import { snapshotOf } from "../store/watcher-state.js";
import type { TierMember } from "../workflow/tier-membership.js";
import { type Alert, announceAlerts, groupAlerts, volumeAlerts } from "./alerts.js";
import { shareLabels } from "./label-cache.js";
import { announceOutdated, outdatedIn } from "./outdated-tiers.js";
import { OutsideChangeDetector } from "./outside-changes.js";

/** Polls one array. A single paged scan of its volumes serves every kind, the alerts, the tiers and the type-ahead. */
export async function pollArray(store: Store, array: StorageArray, tiers: Tiers, signal: AbortSignal): Promise<void> {
  const detectors = KINDS.map((kind) => ({
    discovery: kind.discovery,
    detector: new OutsideChangeDetector(store, array, kind),
  }));
  const alerts: Alert[] = [];
  const outdated: TierMember[] = [];
  const failures: unknown[] = [];
  // One list that fails must not stop the others. The poll ends early only if the array does not answer at all.
  const attempt = async (work: () => Promise<void>): Promise<boolean> => {
    try {
      if (!signal.aborted) await work();
      return true;
    } catch (error) {
      failures.push(error);
      await array.identify();
      return false;
    }
  };

  const hasVolumes = await attempt(async () => {
    for await (const page of array.inventory.scan("background")) {
      if (signal.aborted) return;
      alerts.push(...page.flatMap(volumeAlerts));
      outdated.push(...(await outdatedIn(store, array, tiers, page)));
      for (const { discovery, detector } of detectors)
        await detector.comparePage(page.flatMap((volume) => discovery.ofVolume?.(volume) ?? []));
    }
    await forgetDeleted(store, array, await shareLabels(store, array));
  });
  for (const { discovery, detector } of detectors) {
    await attempt(async () => {
      await array.client.whenQuiet();
      const others = await unlessRefused(async () => discovery.others?.(array));
      if (others) await detector.compareList(others);
    });
    await attempt(() => detector.confirm());
  }
  const hasGroups = await attempt(async () => {
    if (await array.has("qos-groups")) alerts.push(...(await listQosGroups(array)).flatMap(groupAlerts));
  });
  await attempt(() => announceAlerts(store, array, { alerts, isWhole: hasVolumes && hasGroups }));
  await attempt(() => announceOutdated(store, array, outdated));
  if (failures.length > 0) throw failures[0];
}

/** Ids get reused, and a new volume must not be compared with a deleted one. */
async function forgetDeleted(store: Store, array: StorageArray, missing: readonly number[]): Promise<void> {
  const found = await readVolumes(array, missing);
  await store.transact(async (tx) => {
    for (const id of missing.filter((each) => !found.has(each))) {
      for (const { name } of KINDS) tx.put(snapshotOf(array.key, name, volumeKey(id)), undefined);
      putTier(tx, array.key, volumeKey(id), undefined);
    }
  });
}
