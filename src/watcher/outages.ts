import type { StorageArray } from "../array/storage-array.js";
import { messageOf } from "../common/errors.js";
import { code } from "../common/text.js";
import { formatDuration, pause, SECOND } from "../common/time.js";
import type { Transaction } from "../store/transaction.js";
import { type Outage, outageOf } from "../store/watcher-state.js";

/** One or two failures may only mean that the array is busy, so they are not announced. */
export const FAILURES_BEFORE_NOTICE: number = 3;

const OUTAGE_TEXTS: Readonly<Record<Outage["sort"], string>> = {
  silent: "has stopped answering.",
  unreadable: "answers, but I can't read all of it, so I may report outside changes and alerts late.",
};

export interface OutageCause {
  sort: Outage["sort"];
  cause: string;
}

/** What is wrong with an array on which this many polls in a row have failed; undefined if it is too soon to say. */
export async function findOutageCause(
  array: StorageArray,
  failure: unknown,
  failures: number,
  signal: AbortSignal,
): Promise<OutageCause | undefined> {
  for (let tries = 1; !signal.aborted; tries++) {
    const cause = await array.identify().then(() => undefined, messageOf);
    if (cause === undefined)
      return failures >= FAILURES_BEFORE_NOTICE ? { sort: "unreadable", cause: messageOf(failure) } : undefined;
    if (tries === FAILURES_BEFORE_NOTICE) return { sort: "silent", cause };
    await pause(SECOND / 2, signal);
  }
  return undefined;
}

export async function announceOutage(
  tx: Transaction,
  { key: array, name }: StorageArray,
  { sort, cause }: OutageCause,
): Promise<void> {
  const told = await tx.read(outageOf(array));
  // An array that alternates between the two kinds of outage is not announced each time.
  if (told?.sort === sort || told?.sort === "silent") return;
  tx.put(outageOf(array), { sort, since: told?.since ?? tx.now });
  tx.record({ type: "array_down", array, text: `${code(name)} ${OUTAGE_TEXTS[sort]} ${cause}` });
}

export async function announceRecovery(tx: Transaction, { key: array, name }: StorageArray): Promise<void> {
  const told = await tx.read(outageOf(array));
  if (!told) return;
  tx.put(outageOf(array), undefined);
  tx.record({ type: "array_up", array, text: `${code(name)} is back, after ${formatDuration(tx.now - told.since)}.` });
}
