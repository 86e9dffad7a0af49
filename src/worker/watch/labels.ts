import type { StorageArray } from "../../array/storage-array.js";
import { digestOf } from "../../common/json.js";
import { labelsOf, labelsStampOf } from "../../store/seen.js";
import type { Store } from "../../store/store.js";

/** Spares the other processes a scan of their own. */
export function shareLabels(store: Store, { name, inventory }: StorageArray): Promise<void> {
  const labels = [...inventory.labels];
  const digest = digestOf(labels);
  return store.transact(async (tx) => {
    if ((await tx.read(labelsStampOf(name)))?.digest !== digest) tx.put(labelsOf(name), labels);
    tx.put(labelsStampOf(name), { digest, at: inventory.scannedAt ?? 0 });
  });
}

/** Gives a function that takes up the labels from the latest look, whichever process made it. */
export function labelFollower(store: Store, { name, inventory }: StorageArray): () => Promise<void> {
  let adopted: string | undefined;
  return async () => {
    const stamp = store.isUp ? await store.read(labelsStampOf(name)) : undefined;
    if (!stamp || stamp.at <= (inventory.scannedAt ?? 0)) return;
    if (stamp.digest === adopted) inventory.scannedAt = stamp.at;
    else inventory.adopt((await store.read(labelsOf(name))) ?? [], stamp.at);
    adopted = stamp.digest;
  };
}
