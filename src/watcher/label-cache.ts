import type { StorageArray } from "../array/storage-array.js";
import { digestOf } from "../common/json.js";
import type { Store } from "../store/store.js";
import { labelsOf, labelsStampOf } from "../store/watcher-state.js";

/** Stores the labels so that other processes need not scan. Returns the ids that have gone since the last poll. */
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

/** Returns a function that loads the labels from the latest poll, whichever process made it. */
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
