import type { StorageArray } from "../array/storage-array.js";
import { digestOf } from "../common/json.js";
import type { Store } from "../store/store.js";
import { labelsOf, labelsStampOf } from "../store/watcher-state.js";

/** Spares the other processes a scan of their own. Gives the ids that have dropped out since the last look. */
export function shareLabels(store: Store, { key, inventory }: StorageArray): Promise<number[]> {
  const labels = [...inventory.labels];
  const digest = digestOf(labels);
  return store.transact(async (tx) => {
    const isUnchanged = (await tx.read(labelsStampOf(key)))?.digest === digest;
    tx.put(labelsStampOf(key), { digest, at: inventory.scannedAt ?? 0 });
    if (isUnchanged) return [];
    // Read outside the transaction, whose guard would send the whole list back. The stamp guards it.
    const earlier = (await store.read(labelsOf(key))) ?? [];
    tx.put(labelsOf(key), labels);
    return earlier.map(([id]) => id).filter((id) => !inventory.labels.has(id));
  });
}

/** Gives a function that takes up the labels from the latest look, whichever process made it. */
export function labelFollower(store: Store, array: StorageArray): () => Promise<void> {
  let adopted: string | undefined;
  return async () => {
    const { key, inventory } = array;
    const stamp = store.isUp ? await store.read(labelsStampOf(key)) : undefined;
    if (!stamp || stamp.at <= (inventory.scannedAt ?? 0)) return;
    if (stamp.digest === adopted) inventory.scannedAt = stamp.at;
    else inventory.adopt((await store.read(labelsOf(key))) ?? [], stamp.at);
    adopted = stamp.digest;
  };
}
