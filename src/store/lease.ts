import { randomUUID } from "node:crypto";
import { renewing } from "../common/time.js";
import type { Store } from "./store.js";
import { leaseOf } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

export interface LeasedWork<T> {
  name: string;
  leaseMs: number;
  /** Gives what `work` needs, or undefined if nothing is due. It commits together with the lease. */
  findDue(tx: Transaction): Promise<T | undefined>;
  work(due: T): Promise<void>;
}

/** Does recurring work if it is due and no other process is doing it. */
export async function runWithLease<T>(store: Store, { name, leaseMs, findDue, work }: LeasedWork<T>): Promise<void> {
  const [lease, claim] = [leaseOf(name), randomUUID()];
  const due = await store.transact(async (tx) => {
    const found = (await tx.read(lease)) ? undefined : await findDue(tx);
    if (found !== undefined) tx.put(lease, claim, leaseMs);
    return found;
  });
  if (due === undefined) return;
  const setLease = (value: string | undefined): Promise<void> =>
    store.transact(async (tx) => ((await tx.read(lease)) === claim ? tx.put(lease, value, leaseMs) : undefined));
  try {
    await renewing(
      leaseMs,
      () => setLease(claim),
      () => work(due),
    );
  } finally {
    await setLease(undefined);
  }
}
