import type { Logger } from "pino";
import { backoffMs, MINUTE, pause, renewing } from "../../common/time.js";
import type { Store } from "../store.js";
import type { Delivery, Destination } from "./destination.js";

/** Short, so that a dead process holds up a queue only briefly. It is renewed while the queue has messages. */
const LEASE_MS: number = 4000;
/** A failing message keeps its place until it is this old, so that a brief fault changes no order. */
const KEEPS_PLACE_MS: number = 3000;
/** A message that has no answer after this long is set aside, if its destination answers other calls. */
const SLOW_MS: number = 2000;
const MAX_WAIT_MS: number = 10_000;
const MAX_RETRY_MS: number = 5 * MINUTE;
const POLL_MS: number = 100;

export interface DeliveryQueueOptions {
  name: string;
  destination: Destination;
  store: Store;
  /** Names this process in the queue's lease. */
  holder: string;
  signal: AbortSignal;
  log: Logger;
}

/** A message that has reached the front of the queue. It stays in Redis until it is done, so a restart only tries it again. */
interface TrackedMessage {
  delivery: Delivery;
  state: "first" | "aside" | "done";
  failures: number;
  retryAt: number;
  /** The end of a wait that the destination asked for. */
  notBefore: number;
  sending?: Promise<void>;
}

/** Delivers one queue in order. A message that fails or hangs on its own is set aside, and retried with back-off. */
export class DeliveryQueue {
  readonly #options: DeliveryQueueOptions;
  /** By their stored text, oldest first. */
  readonly #tracked = new Map<string, TrackedMessage>();
  readonly #unreadable = new Set<string>();
  #waits = 0;
  #waitUntil = 0;
  #retrying: Promise<void> | undefined;

  constructor(options: DeliveryQueueOptions) {
    this.#options = options;
  }

  /** Ends when the queue is empty or another process has it. At shutdown it ends instead of waiting. */
  drain(): Promise<void> {
    const { store, name, holder } = this.#options;
    const renew = (): Promise<void> => store.outbox.keep(name, holder, LEASE_MS);
    return renewing(LEASE_MS, renew, async () => {
      await this.#work();
      await this.#retrying;
      await Promise.all([...this.#tracked.values()].map(({ sending }) => sending));
      if (this.#tracked.size > 0) await this.#read();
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

  /** Removes what is done, and gives the messages that were passed over and the one after them. */
  async #read(): Promise<string[]> {
    const { store, name, holder } = this.#options;
    const done = [...this.#tracked].filter(([, { state }]) => state === "done").map(([text]) => text);
    const count = this.#tracked.size - done.length + this.#unreadable.size + 1;
    const texts = await store.persist(() => store.outbox.next(name, holder, LEASE_MS, count, done));
    // Another process may have delivered some, if this one lost its lease for a while.
    const queued = new Set(texts);
    for (const [text, outboxMessage] of this.#tracked) {
      if (done.includes(text) || (!queued.has(text) && !outboxMessage.sending && outboxMessage.state !== "done"))
        this.#tracked.delete(text);
    }
    return texts;
  }

  #firstOf(texts: readonly string[]): TrackedMessage | undefined {
    const { destination, log, name } = this.#options;
    for (const text of texts) {
      if (this.#unreadable.has(text)) continue;
      const known = this.#tracked.get(text);
      if (known?.state === "first") return known;
      if (known) continue;
      const delivery = destination.open(text);
      if (delivery) {
        const outboxMessage: TrackedMessage = { delivery, state: "first", failures: 0, retryAt: 0, notBefore: 0 };
        this.#tracked.set(text, outboxMessage);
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

  #setAsideMessages(subject?: string): TrackedMessage[] {
    return [...this.#tracked.values()].filter(
      ({ state, delivery }) => state === "aside" && (subject === undefined || delivery.subject === subject),
    );
  }

  /** Retries earlier messages with the same subject first, so that this one passes only those that still fail. */
  async #sendFirst(outboxMessage: TrackedMessage): Promise<void> {
    const waiting = this.#setAsideMessages(outboxMessage.delivery.subject);
    if (this.#options.destination.keepsOrder && waiting.length > 0) {
      outboxMessage.state = "aside";
      return;
    }
    for (const earlier of waiting) {
      await this.#send(earlier);
      if (earlier.state !== "done") break;
    }
    await this.#send(outboxMessage);
  }

  /** Retries one subject's messages in order, beside the queue's other work. */
  #startRetry(): void {
    if (this.#retrying || this.#options.signal.aborted) return;
    const { keepsOrder } = this.#options.destination;
    const aside = this.#setAsideMessages();
    // Of several entries with one key, a Map keeps the last, which here is the oldest.
    const oldest = new Map(aside.toReversed().map((each) => [each.delivery.subject, each]));
    const due = aside.find(
      (each) =>
        !each.sending && each.retryAt <= Date.now() && (!keepsOrder || oldest.get(each.delivery.subject) === each),
    );
    if (!due) return;
    const retry = async (): Promise<void> => {
      for (const outboxMessage of this.#setAsideMessages(due.delivery.subject)) {
        await this.#send(outboxMessage);
        if (keepsOrder && outboxMessage.state !== "done") return;
      }
    };
    this.#retrying = retry().finally(() => {
      this.#retrying = undefined;
    });
  }

  /** Returns once the message has an answer, or is known to hang on its own. */
  async #send(outboxMessage: TrackedMessage): Promise<void> {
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

  async #attempt(outboxMessage: TrackedMessage): Promise<void> {
    try {
      await outboxMessage.delivery.deliver();
      outboxMessage.state = "done";
      this.#waits = 0;
    } catch (error) {
      await this.#noteFailure(outboxMessage, error);
    }
  }

  async #noteFailure(outboxMessage: TrackedMessage, error: unknown): Promise<void> {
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
      this.#waitUntil = Math.max(this.#waitUntil, Date.now() + (afterMs ?? backoffMs(failures, MAX_WAIT_MS)));
      return;
    }
    outboxMessage.notBefore = Date.now() + (afterMs ?? 0);
    const delayMs = backoffMs(failures, MAX_RETRY_MS);
    outboxMessage.retryAt = Math.max(outboxMessage.notBefore, Date.now() + delayMs);
    // One failure proves nothing: it may have been the last moment of an outage.
    const isOverdue = failures > 0 && store.clock() + delayMs > delivery.postedAt + KEEPS_PLACE_MS;
    if (isOverdue || afterMs !== undefined || failures >= 3) outboxMessage.state = "aside";
  }
}
