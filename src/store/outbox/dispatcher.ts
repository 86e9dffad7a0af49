import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import type { Tasks } from "../../common/tasks.js";
import { pause } from "../../common/time.js";
import type { Store } from "../store.js";
import { DeliveryQueue } from "./delivery-queue.js";
import type { Destination } from "./destination.js";
import { destinationOf } from "./outbox.js";

/**
 * Messages about an approved or running request wait this long, so that they do not delay its first write.
 * One edit of the card then covers both the approval and the start.
 */
const AFTER_START_MS: number = 50;
/** A commit's first message is usually the card, which people are watching. The others start this much later. */
const AFTER_FIRST_MS: number = 10;

/** Empties the outbox, each queue on its own. A delivery failure never fails, delays or repeats a change. */
export class Dispatcher {
  readonly #store: Store;
  readonly #destinations: Readonly<Record<string, Destination>>;
  readonly #tasks: Tasks;
  readonly #log: Logger;
  readonly #holder: string = randomUUID();
  /** The queues that this process is working on, and whether more has been posted to each meanwhile. */
  readonly #working = new Map<string, boolean>();

  constructor(store: Store, destinations: Readonly<Record<string, Destination>>, tasks: Tasks, log: Logger) {
    this.#store = store;
    this.#destinations = destinations;
    this.#tasks = tasks;
    this.#log = log;
  }

  start(): void {
    const store = this.#store;
    store.onCommit(({ outboxMessages, saved }) => {
      const isStarting = saved.some(({ state }) => state === "approved" || state === "running");
      for (const [index, { queueName }] of outboxMessages.entries()) {
        const usualDelayMs = index === 0 ? 0 : AFTER_FIRST_MS;
        this.#startQueue(queueName, isStarting ? AFTER_START_MS : usualDelayMs);
      }
    });
    this.#tasks.every(500, "looking for undelivered messages", async () => {
      if (store.isUp) for (const queueName of await store.outbox.queueNames()) this.#startQueue(queueName);
    });
  }

  #startQueue(name: string, delayMs: number = 0): void {
    const destination = this.#destinations[destinationOf(name)];
    // A process that has this destination will take the queue.
    if (!destination || destination.takes?.(name) === false) return;
    const busy = this.#working.has(name);
    this.#working.set(name, true);
    if (busy) return;
    const { signal } = this.#tasks;
    const options = { name, destination, store: this.#store, holder: this.#holder, signal, log: this.#log };
    this.#tasks.run(`delivering to ${name}`, async () => {
      try {
        if (delayMs > 0) await pause(delayMs, signal);
        while (this.#working.get(name)) {
          this.#working.set(name, false);
          await new DeliveryQueue(options).drain();
        }
      } finally {
        this.#working.delete(name);
      }
    });
  }
}
