import type { Logger } from "pino";
import { backoffMs, MINUTE, pause, renewing } from "../../common/time.js";
import type { Store } from "../store.js";
import type { Delivery, Destination } from "./destination.js";

/** Short, so that a dead process holds up a lane only briefly. It is renewed while the lane has letters. */
const LEASE_MS: number = 4000;
/** A failing letter keeps its place until it is this old, so that a brief fault changes no order. */
const KEEPS_PLACE_MS: number = 3000;
/** A letter that has no answer after this long is set aside, if its destination answers other calls. */
const SLOW_MS: number = 2000;
const LONGEST_WAIT_MS: number = 10_000;
const LONGEST_RETRY_MS: number = 5 * MINUTE;
const POLL_MS: number = 100;

export interface DeliveryQueueOptions {
  name: string;
  destination: Destination;
  store: Store;
  /** Names this process in the lane's lease. */
  holder: string;
  signal: AbortSignal;
  log: Logger;
}

/** A letter that has had its turn. It stays in Redis until it is done, so a restart only tries it again. */
interface Taken {
  delivery: Delivery;
  state: "first" | "aside" | "done";
  failures: number;
  retryAt: number;
  /** The end of a wait that the destination asked for. */
  notBefore: number;
  sending?: Promise<void>;
}

/** Delivers one lane in order. A letter that fails or hangs on its own is set aside, and retried with back-off. */
export class DeliveryQueue {
  readonly #options: DeliveryQueueOptions;
  /** By their stored text, oldest first. */
  readonly #taken = new Map<string, Taken>();
  readonly #unreadable = new Set<string>();
  #waits = 0;
  #waitUntil = 0;
  #retrying: Promise<void> | undefined;

  constructor(options: DeliveryQueueOptions) {
    this.#options = options;
  }

  /** Ends when the lane is empty or another process has it. At shutdown it ends instead of waiting. */
  drain(): Promise<void> {
    const { store, name, holder } = this.#options;
    const renew = (): Promise<void> => store.outbox.keep(name, holder, LEASE_MS);
    return renewing(LEASE_MS, renew, async () => {
      await this.#work();
      await this.#retrying;
      await Promise.all([...this.#taken.values()].map(({ sending }) => sending));
      if (this.#taken.size > 0) await this.#read();
    });
  }

  async #work(): Promise<void> {
    const { signal } = this.#options;
    for (let texts = await this.#read(); texts.length > 0; texts = await this.#read()) {
      const first = this.#firstOf(texts);
      this.#startRetry();
      const waitMs = Math.max(this.#waitUntil, first?.retryAt ?? Date.now() + POLL_MS) - Date.now();
      if (first && waitMs <= 0) await this.#sendFirst(first);
      else if (signal.aborted) return;
      else await pause(waitMs, signal);
    }
  }

  /** Removes what is done, and gives the letters that were passed over and the one after them. */
  async #read(): Promise<string[]> {
    const { store, name, holder } = this.#options;
    const done = [...this.#taken].filter(([, { state }]) => state === "done").map(([text]) => text);
    const count = this.#taken.size - done.length + this.#unreadable.size + 1;
    const texts = await store.persist(() => store.outbox.next(name, holder, LEASE_MS, count, done));
    // Another process may have delivered some, if this one lost its lease for a while.
    const owed = new Set(texts);
    for (const [text, outboxMessage] of this.#taken) {
      if (done.includes(text) || (!owed.has(text) && !outboxMessage.sending && outboxMessage.state !== "done"))
        this.#taken.delete(text);
    }
    return texts;
  }

  #firstOf(texts: readonly string[]): Taken | undefined {
    const { destination, log, name } = this.#options;
    for (const text of texts) {
      if (this.#unreadable.has(text)) continue;
      const known = this.#taken.get(text);
      if (known?.state === "first") return known;
      if (known) continue;
      const delivery = destination.open(text);
      if (delivery) {
        const outboxMessage: Taken = { delivery, state: "first", failures: 0, retryAt: 0, notBefore: 0 };
        this.#taken.set(text, outboxMessage);
        return outboxMessage;
      }
      this.#unreadable.add(text);
      log.warn(
        { queueName: name },
        "a message is stored in a form that this release can't read; leaving it for a newer one",
      );
    }
    return undefined;
  }

  #aside(subject?: string): Taken[] {
    return [...this.#taken.values()].filter(
      ({ state, delivery }) => state === "aside" && (subject === undefined || delivery.subject === subject),
    );
  }

  /** Earlier letters of its subject get another try first, so it passes only what still fails. */
  async #sendFirst(outboxMessage: Taken): Promise<void> {
    for (const earlier of this.#aside(outboxMessage.delivery.subject)) {
      await this.#send(earlier);
      if (earlier.state !== "done") break;
    }
    await this.#send(outboxMessage);
  }

  /** Retries one subject's letters in order, beside the lane's other work. */
  #startRetry(): void {
    if (this.#retrying || this.#options.signal.aborted) return;
    const due = this.#aside().find(({ retryAt, sending }) => !sending && retryAt <= Date.now());
    if (!due) return;
    const retry = async (): Promise<void> => {
      for (const outboxMessage of this.#aside(due.delivery.subject)) await this.#send(outboxMessage);
    };
    this.#retrying = retry().finally(() => {
      this.#retrying = undefined;
    });
  }

  /** Returns once the letter has an answer, or is known to hang on its own. */
  async #send(outboxMessage: Taken): Promise<void> {
    if (outboxMessage.state === "done" || Date.now() < Math.max(this.#waitUntil, outboxMessage.notBefore)) return;
    outboxMessage.sending ??= this.#attempt(outboxMessage).finally(() => {
      outboxMessage.sending = undefined;
    });
    const answered = new AbortController();
    const hangs = async (): Promise<void> => {
      do await pause(SLOW_MS, answered.signal);
      while (!answered.signal.aborted && !(await this.#options.destination.isUp()));
      if (!answered.signal.aborted && outboxMessage.state === "first") outboxMessage.state = "aside";
    };
    await Promise.race([outboxMessage.sending, hangs()]);
    answered.abort();
  }

  async #attempt(outboxMessage: Taken): Promise<void> {
    try {
      await outboxMessage.delivery.deliver();
      outboxMessage.state = "done";
      this.#waits = 0;
    } catch (error) {
      await this.#noteFailure(outboxMessage, error);
    }
  }

  async #noteFailure(outboxMessage: Taken, error: unknown): Promise<void> {
    const { store, log, name } = this.#options;
    const { delivery } = outboxMessage;
    const { action, afterMs } = await delivery.judge(error);
    const about = { queueName: name, subject: delivery.subject, err: error };
    if (action === "drop") {
      log.error(about, "giving up on a message");
      outboxMessage.state = "done";
      return;
    }
    const failures = action === "wait" ? this.#waits++ : outboxMessage.failures++;
    if (afterMs === undefined && failures % 30 === 0) log.warn(about, "a message was not delivered; still trying");
    if (action === "wait") {
      this.#waitUntil = Math.max(this.#waitUntil, Date.now() + (afterMs ?? backoffMs(failures, LONGEST_WAIT_MS)));
      return;
    }
    outboxMessage.notBefore = Date.now() + (afterMs ?? 0);
    const restMs = backoffMs(failures, LONGEST_RETRY_MS);
    outboxMessage.retryAt = Math.max(outboxMessage.notBefore, Date.now() + restMs);
    // One failure proves nothing: it may have been the last moment of an outage.
    const isOverdue = failures > 0 && store.clock() + restMs > delivery.postedAt + KEEPS_PLACE_MS;
    if (isOverdue || afterMs !== undefined || failures >= 3) outboxMessage.state = "aside";
  }
}
