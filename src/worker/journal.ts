import { Refusal } from "../common/errors.js";
import { pause } from "../common/time.js";
import { boardOf, leaseOf } from "../store/documents.js";
import type { Store } from "../store/store.js";
import type { Transaction } from "../store/transaction.js";
import { EMPTY_BOARD, withoutRunning } from "../workflow/board.js";
import type { Event } from "../workflow/events.js";
import type { Request, Run } from "../workflow/request.js";

export type Running = Request & { run: Run };

/** This worker must let go of the request: another has it now, or the process is stopping. */
export class Interrupted extends Error {}

/** A worker's hold on one request. Each entry is refused once another worker has taken over. */
export class Journal {
  request: Running;
  readonly signal: AbortSignal;
  readonly #store: Store;
  readonly #leaseMs: number;

  constructor(store: Store, request: Running, leaseMs: number, signal: AbortSignal) {
    this.#store = store;
    this.request = request;
    this.#leaseMs = leaseMs;
    this.signal = signal;
  }

  get run(): Run {
    return this.request.run;
  }

  now(): number {
    return this.#store.clock();
  }

  async update(change: Partial<Run>, ...events: Event[]): Promise<void> {
    const run = { ...this.run, ...change };
    const saved = await this.transact(async (tx, request) => tx.save({ request: { ...request, run }, events }));
    this.request = { ...saved, run };
  }

  /** Makes the last entry, and frees the request's objects. */
  async close(write: (tx: Transaction, request: Request) => Promise<void>): Promise<void> {
    await this.transact(async (tx, request) => {
      const board = boardOf(request.array);
      tx.put(board, withoutRunning((await tx.read(board)) ?? EMPTY_BOARD, request.id));
      tx.put(leaseOf(request.id), undefined);
      await write(tx, request);
    });
  }

  renew(): Promise<void> {
    return this.transact(async () => undefined);
  }

  /** Lets another worker take over at once, instead of when the lease runs out. */
  handOver(): Promise<void> {
    return this.transact(async (tx, { id }) => tx.put(leaseOf(id), undefined));
  }

  /** For what must be told even though the request is no longer ours. */
  report(event: Event): Promise<void> {
    return this.#store.persist(() => this.#store.record(event, this.request));
  }

  async sleep(ms: number): Promise<void> {
    await pause(ms, this.signal);
    if (this.signal.aborted) throw new Interrupted();
  }

  /** Runs while the claim is still ours, and renews the lease. */
  transact<T>(work: (tx: Transaction, request: Request) => Promise<T>): Promise<T> {
    const { id } = this.request;
    const { claim } = this.run;
    return this.#store.persist(() =>
      this.#store.transact(async (tx) => {
        const request = await tx.request(id).catch((error: unknown) => {
          // A failover can lose the very request.
          throw error instanceof Refusal ? new Interrupted() : error;
        });
        if (request.state !== "running" || request.run?.claim !== claim) throw new Interrupted();
        tx.put(leaseOf(id), claim, this.#leaseMs);
        return work(tx, request);
      }),
    );
  }
}
