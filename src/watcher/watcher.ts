import type { StorageArray } from "../array/storage-array.js";
import { SECOND } from "../common/time.js";
import type { Tiers } from "../config/tiers.js";
import { runWithLease } from "../store/lease.js";
import { isOutage } from "../store/redis/errors.js";
import type { Store } from "../store/store.js";
import { lastPollOf, type Poll } from "../store/watcher-state.js";
import { announceOutage, announceRecovery, FAILURES_BEFORE_NOTICE, findOutageCause } from "./outages.js";
import { pollArray } from "./poll.js";

export interface WatcherOptions {
  store: Store;
  array: StorageArray;
  tiers: Tiers;
  everyMs: number;
  leaseMs: number;
  signal: AbortSignal;
}

/** The gap between polls is at least this many times the last poll's duration, so that a slow array is not kept busy. */
const MIN_GAP_FACTOR: number = 4;
/** A failed poll is retried this soon, until it is clear whether there is an outage. */
const RETRY_MS: number = 30 * SECOND;

/** Polls one array when a poll is due and no other replica is polling it. */
export class Watcher {
  readonly #options: WatcherOptions;
  /** The first poll after a start skips the interval, so that changes made while the bot was down are reported at once. */
  #hasJustStarted = true;

  constructor(options: WatcherOptions) {
    this.#options = options;
  }

  async turn(): Promise<void> {
    const { store, array, leaseMs } = this.#options;
    if (!store.isUp) return;
    if (this.#hasJustStarted) await store.arrays.refresh();
    await runWithLease(store, {
      name: `watch-${array.key}`,
      leaseMs,
      findDue: async (tx) => {
        const last = await tx.read(lastPollOf(array.key));
        if (last && store.time.now() < last.endedAt + this.#gapAfter(last)) return undefined;
        return { earlierFailures: last?.failures ?? 0 };
      },
      work: ({ earlierFailures }) => {
        this.#hasJustStarted = false;
        return this.#poll(earlierFailures);
      },
    });
  }

  #gapAfter({ tookMs, failures }: Poll): number {
    const { everyMs } = this.#options;
    const wanted = failures > 0 && failures < FAILURES_BEFORE_NOTICE ? Math.min(everyMs, RETRY_MS) : everyMs;
    return Math.max(this.#hasJustStarted ? 0 : wanted, MIN_GAP_FACTOR * tookMs);
  }

  async #poll(earlierFailures: number): Promise<void> {
    const { store, array, tiers, signal } = this.#options;
    const startedAt = store.time.now();
    const { key } = array;
    const failure = await store.arrays
      .register(array)
      // The lease was taken on a guess at the key, if the array had not answered before.
      .then(() => (array.key === key ? pollArray(store, array, tiers, signal) : undefined))
      .catch((error: unknown) => error);
    const endedAt = store.time.now();
    // Redis being away says nothing of the array.
    const failures = failure ? earlierFailures + Number(!isOutage(failure)) : 0;
    const outage = failures > earlierFailures ? await findOutageCause(array, failure, failures, signal) : undefined;
    await store.transact(async (tx) => {
      tx.put(lastPollOf(key), { endedAt, tookMs: endedAt - startedAt, failures });
      if (outage) await announceOutage(tx, array, outage);
      else if (!failure && !signal.aborted) await announceRecovery(tx, array);
    });
    if (failure) throw failure;
  }
}
