import type { StorageArray } from "../../array/storage-array.js";
import { messageOf } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatDuration, pause, SECOND } from "../../common/time.js";
import { type Trouble, troubleOf } from "../../store/seen.js";
import type { Transaction } from "../../store/transaction.js";

/** A failure or two is a busy moment, and no news. */
export const FAILURES_TO_TELL: number = 3;

const WORDS: Readonly<Record<Trouble["sort"], string>> = {
  silent: "has stopped answering.",
  unreadable: "answers, but I can't read all of it, so changes made elsewhere and alerts may come late.",
};

export interface Diagnosis {
  sort: Trouble["sort"];
  cause: string;
}

/** What is wrong with an array on which this many looks in a row have failed; undefined if it is too soon to say. */
export async function diagnose(
  array: StorageArray,
  failure: unknown,
  failures: number,
  signal: AbortSignal,
): Promise<Diagnosis | undefined> {
  for (let tries = 1; !signal.aborted; tries++) {
    const cause = await array.identify().then(() => undefined, messageOf);
    if (cause === undefined)
      return failures >= FAILURES_TO_TELL ? { sort: "unreadable", cause: messageOf(failure) } : undefined;
    if (tries === FAILURES_TO_TELL) return { sort: "silent", cause };
    await pause(SECOND / 2, signal);
  }
  return undefined;
}

export async function announceTrouble(
  tx: Transaction,
  { key: array, name }: StorageArray,
  { sort, cause }: Diagnosis,
): Promise<void> {
  const told = await tx.read(troubleOf(array));
  // An array that flaps between the two is not told of at each turn.
  if (told?.sort === sort || told?.sort === "silent") return;
  tx.put(troubleOf(array), { sort, since: told?.since ?? tx.now });
  tx.record({ type: "array_down", array, text: `${code(name)} ${WORDS[sort]} ${cause}` });
}

export async function announceRecovery(tx: Transaction, { key: array, name }: StorageArray): Promise<void> {
  const told = await tx.read(troubleOf(array));
  if (!told) return;
  tx.put(troubleOf(array), undefined);
  tx.record({ type: "array_up", array, text: `${code(name)} is back, after ${formatDuration(tx.now - told.since)}.` });
}
