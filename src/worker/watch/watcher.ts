import { randomUUID } from "node:crypto";
import type { StorageArray } from "../../array/storage-array.js";
import { messageOf } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatDuration, renewing } from "../../common/time.js";
import { leaseOf } from "../../store/documents.js";
import { lastLookOf, silenceOf } from "../../store/seen.js";
import type { Store } from "../../store/store.js";
import { look } from "./look.js";

export interface WatcherOptions {
  store: Store;
  array: StorageArray;
  everyMs: number;
  leaseMs: number;
  signal: AbortSignal;
}

/** The array gets this many times a look's own duration to itself before the next. */
const REST: number = 4;

/** Looks at one array when a look is due and no other replica is making it. */
export class Watcher {
  readonly #options: WatcherOptions;
  /** The first look after a start is not kept waiting, so what changed meanwhile is told at once. */
  #hasJustStarted = true;

  constructor(options: WatcherOptions) {
    this.#options = options;
  }

  async turn(): Promise<void> {
    const { store, array, leaseMs, signal } = this.#options;
    const [lease, claim] = [leaseOf(`watch-${array.name}`), randomUUID()];
    const mine =
      store.isUp &&
      (await store.transact(async (tx) => {
        const [holder, last] = await Promise.all([tx.read(lease), tx.read(lastLookOf(array.name))]);
        const restMs = Math.max(this.#hasJustStarted ? 0 : this.#options.everyMs, REST * (last?.tookMs ?? 0));
        if (holder || Date.now() < (last?.endedAt ?? 0) + restMs) return false;
        tx.put(lease, claim, leaseMs);
        return true;
      }));
    if (!mine) return;

    this.#hasJustStarted = false;
    const startedAt = Date.now();
    const renew = (): Promise<void> =>
      store.transact(async (tx) => ((await tx.read(lease)) === claim ? tx.put(lease, claim, leaseMs) : undefined));
    try {
      await renewing(leaseMs, renew, () => look(store, array, signal));
      await this.#noteSilence(undefined);
    } catch (error) {
      // One failed list is no outage. An array that then can't even say who it is has stopped answering.
      if (!signal.aborted) await this.#noteSilence(await array.identify().then(() => undefined, messageOf));
      throw error;
    } finally {
      await store.transact(async (tx) => {
        tx.put(lastLookOf(array.name), { endedAt: Date.now(), tookMs: Date.now() - startedAt });
        if ((await tx.read(lease)) === claim) tx.put(lease, undefined);
      });
    }
  }

  #noteSilence(trouble: string | undefined): Promise<void> {
    const { store, array } = this.#options;
    const { name } = array;
    return store.transact(async (tx) => {
      const since = await tx.read(silenceOf(name));
      if (trouble !== undefined && since === undefined) {
        tx.put(silenceOf(name), tx.now);
        tx.record({ type: "array_down", array: name, text: `${code(name)} has stopped answering. ${trouble}` });
      } else if (trouble === undefined && since !== undefined) {
        tx.put(silenceOf(name), undefined);
        tx.record({
          type: "array_up",
          array: name,
          text: `${code(name)} is back, after ${formatDuration(tx.now - since)}.`,
        });
      }
    });
  }
}
