import { Refusal } from "../common/errors.js";
import { pause, renewing } from "../common/time.js";
import { boardOf, FREEZES, leaseOf } from "../store/documents.js";
import type { Store } from "../store/store.js";
import type { Transaction } from "../store/transaction.js";
import { EMPTY_BOARD, withoutRunning } from "../workflow/board.js";
import type { Event } from "../workflow/events.js";
import type { Request, Run, Transition } from "../workflow/request.js";
import { mayStart } from "../workflow/timing.js";
import { noteBefore } from "./watch/sightings.js";

export type Running = Request & { run: Run };

/** This worker must let go of the request: another has it now, or the process is stopping. */
export class Interrupted extends Error {}

/** The request may no longer start, and nothing has been written. */
export class HeldBack extends Error {}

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

  update(change: Partial<Run>, ...events: Event[]): Promise<void> {
    return this.amend(async (_tx, request) => ({ request: { ...request, run: { ...this.run, ...change } }, events }));
  }

  /** As `update`, for the entry before a write. Until the first one a freeze or the calendar can still stop the run. */
  beforeWrite(change: Partial<Run>, event: Event): Promise<void> {
    return this.amend(async (tx, request) => {
      if (!this.run.touched) {
        if (!mayStart(request, { now: tx.now, freezes: await tx.read(FREEZES) })) throw new HeldBack();
        await noteBefore(tx, request);
      }
      return { request: { ...request, run: { ...this.run, ...change, touched: true } }, events: [event] };
    });
  }

  async amend(next: (tx: Transaction, request: Request) => Promise<Transition & { request: Running }>): Promise<void> {
    this.request = await this.#transact(async (tx, request) => {
      const transition = await next(tx, request);
      return { ...tx.save(transition), run: transition.request.run };
    });
  }

  /** Renews the lease for as long as `work` runs. A lost claim shows at the next entry, which is what stops the run. */
  keptAlive<T>(work: () => Promise<T>): Promise<T> {
    return renewing(this.#leaseMs, () => this.#transact(async () => undefined), work);
  }

  /** Makes the last entry, and frees the request's objects. */
  async close(write: (tx: Transaction, request: Request) => Promise<void>): Promise<void> {
    await this.#transact(async (tx, request) => {
      const board = boardOf(request.array);
      tx.put(board, withoutRunning((await tx.read(board)) ?? EMPTY_BOARD, request.id));
      tx.put(leaseOf(request.id), undefined);
      await write(tx, request);
    });
  }

  /** Lets another worker take over at once, instead of when the lease runs out. */
  handOver(): Promise<void> {
    return this.#transact(async (tx, { id }) => tx.put(leaseOf(id), undefined));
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
  #transact<T>(work: (tx: Transaction, request: Request) => Promise<T>): Promise<T> {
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
