import { addAbortListener } from "node:events";
import { Refusal } from "../common/errors.js";
import { pause, renewing } from "../common/time.js";
import type { Store } from "../store/store.js";
import type { Reader } from "../store/stored-values.js";
import { FREEZES, leaseOf, runningRequestsOf } from "../store/stored-values.js";
import type { Transaction } from "../store/transaction.js";
import { noteBefore } from "../watcher/snapshots.js";
import type { Event } from "../workflow/request/events.js";
import type { Request, Run, Transition } from "../workflow/request/request.js";
import { mayStart } from "../workflow/start/gates.js";
import { NO_RUNNING_REQUESTS, withoutRunning } from "../workflow/start/running-requests.js";
import { scheduleRetry, wakeRevertsAfter } from "./spread-retries.js";

export type Running = Request & { run: Run };

/** This worker must release the request, because another worker has claimed it or the process is stopping. */
export class Interrupted extends Error {}

/** The run has to wait, and releases the request meanwhile. */
export class RetryLater extends Interrupted {
  readonly ms: number;

  constructor(ms: number) {
    super();
    this.ms = ms;
  }
}

/** The request may no longer start, and no write has taken effect. */
export class NotAllowedToStart extends Error {}

/** The request has been withdrawn, so the run must roll back. */
export class Stopped extends Error {}

/** A write that is under way is followed to its end first, and a rollback is never stopped. */
export function mustStop({ stop, run, recovery: { recheck } }: Request): boolean {
  return stop !== undefined && !recheck && run?.failure === undefined && !run?.flight;
}

/** Saves the progress of a request that this worker has claimed. Every entry throws `Interrupted` once another worker has taken over. */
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

  /** Redis's own time, for a moment that another worker may measure from. */
  sharedNow(): number {
    return this.#store.time.now();
  }

  /** Reads what is stored now, waiting for Redis if it must. */
  read<T>(read: (store: Reader) => Promise<T>): Promise<T> {
    return this.#store.persist(() => read(this.#store));
  }

  update(change: Partial<Run>, ...events: Event[]): Promise<void> {
    return this.amend(async (_tx, request) => ({ request: { ...request, run: { ...this.run, ...change } }, events }));
  }

  /** As `update`, for the entry before a write. Until one has taken effect, a freeze or the calendar can still stop the run. */
  beforeWrite(change: Partial<Run>, event: Event): Promise<void> {
    return this.amend(async (tx, request) => {
      const { touched, writes, failure } = this.run;
      if (mustStop(request)) throw new Stopped();
      const isFirstWrite = writes === 0 && failure === undefined;
      if (isFirstWrite && !mayStart(request, { now: tx.now, freezes: await tx.read(FREEZES) }))
        throw new NotAllowedToStart();
      if (!touched) await noteBefore(tx, request);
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
  whileRenewingLease<T>(work: () => Promise<T>): Promise<T> {
    return renewing(this.#leaseMs, () => this.#transact(async () => undefined), work);
  }

  /** Makes the last entry, and frees the request's objects. */
  async close(write: (tx: Transaction, request: Request) => Promise<void>): Promise<void> {
    await this.#transact(async (tx, request) => {
      const runningRequests = (await tx.read(runningRequestsOf(request.array))) ?? NO_RUNNING_REQUESTS;
      tx.put(runningRequestsOf(request.array), withoutRunning(runningRequests, request.id));
      tx.put(leaseOf(request.id), undefined);
      await write(tx, request);
      if (this.run.touched || tx.saved.get(request.id)?.state === "applied")
        wakeRevertsAfter(tx, request, runningRequests);
    });
  }

  /** Lets another worker take over at once, instead of when the lease runs out. */
  handOver(): Promise<void> {
    return this.#transact(async (tx, { id }) => tx.put(leaseOf(id), undefined));
  }

  /** Releases the request until its next try. Its objects stay reserved. */
  async retryLater(ms: number): Promise<void> {
    await this.#transact(async (tx, request) => {
      tx.put(leaseOf(request.id), undefined);
      tx.save({ request: { ...request, run: { ...this.run, retrying: true } }, events: [] });
      // Read outside the transaction, since a rough count will do.
      const runningRequests = (await this.#store.read(runningRequestsOf(request.array))) ?? NO_RUNNING_REQUESTS;
      if (!mustStop(request)) scheduleRetry(tx, request, runningRequests, ms);
    });
  }

  /** Abandons a read when the process stops, so that an array that hangs does not delay the handover. */
  async unlessStopping<T>(read: () => Promise<T>): Promise<T> {
    let listener: Disposable | undefined;
    const stopping = new Promise<never>((_resolve, reject) => {
      listener = addAbortListener(this.signal, () => reject(new Interrupted()));
    });
    return Promise.race([stopping, read()]).finally(() => listener?.[Symbol.dispose]());
  }

  /** Records an event even if another worker has taken over the request. */
  report(event: Event): Promise<void> {
    return this.#store.persist(() => this.#store.record(event, this.request));
  }

  async sleep(ms: number): Promise<void> {
    await pause(ms, this.signal);
    if (this.signal.aborted) throw new Interrupted();
  }

  /** Runs `work` only if this worker still has the claim, and renews the lease. */
  #transact<T>(work: (tx: Transaction, request: Request) => Promise<T>): Promise<T> {
    const { id } = this.request;
    const { claim } = this.run;
    return this.#store.persist(() =>
      this.#store.transact(async (tx) => {
        const request = await tx.request(id).catch((error: unknown) => {
          // A failover can lose the request itself.
          throw error instanceof Refusal ? new Interrupted() : error;
        });
        if (request.state !== "running" || request.run?.claim !== claim) throw new Interrupted();
        tx.put(leaseOf(id), claim, this.#leaseMs);
        return work(tx, request);
      }),
    );
  }
}
