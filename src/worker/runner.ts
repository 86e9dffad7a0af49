import { randomUUID } from "node:crypto";
import type { Fleet } from "../array/fleet.js";
import { kindNamed } from "../changes/registry.js";
import { code } from "../common/text.js";
import type { Config } from "../config/schema.js";
import { boardOf, leaseOf } from "../store/documents.js";
import type { Store } from "../store/store.js";
import type { Transaction } from "../store/transaction.js";
import { EMPTY_BOARD, hasRoomFor, withRunning } from "../workflow/board.js";
import { type Ending, end } from "../workflow/decisions.js";
import type { Event } from "../workflow/events.js";
import type { Request, Run } from "../workflow/request.js";
import { tick } from "../workflow/timing.js";
import { execute } from "./executor.js";
import { Interrupted, Journal, type Running } from "./journal.js";
import { Patience } from "./patience.js";

export interface RunnerOptions {
  store: Store;
  fleet: Fleet;
  config: Config;
  /** Fires when the process is stopping. */
  signal: AbortSignal;
}

/**
 * Does whatever a request is due for, and says whether that was a run.
 * BullMQ delivers at least once, so calling this too often is harmless.
 */
export async function advance(options: RunnerOptions, id: string): Promise<boolean> {
  const { store, config, signal } = options;
  if (signal.aborted) return false;
  const request = await store.transact(async (tx) => {
    const current = await tx.request(id);
    const ticked = tick(current, tx.now);
    if (!ticked) return claim(tx, current, config.worker);
    tx.save(ticked);
    return undefined;
  });
  if (!request) return false;

  const { lease } = config.worker;
  const journal = new Journal(store, request, lease, signal);
  let renewing: Promise<void> | undefined;
  const heartbeat = setInterval(() => {
    // A lost claim shows at the next entry, which is what stops the run.
    renewing ??= journal
      .renew()
      .catch(() => undefined)
      .then(() => {
        renewing = undefined;
      });
  }, lease / 4);
  try {
    const ending = await run(options, journal);
    await journal.close(async (tx, current) => void tx.save(end(current, ending, tx.now)));
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    clearInterval(heartbeat);
    await renewing;
    await journal.handOver().catch(() => undefined);
  } finally {
    clearInterval(heartbeat);
  }
  return true;
}

async function run({ fleet, config }: RunnerOptions, journal: Journal): Promise<Ending> {
  const { request } = journal;
  const array = fleet.find(request.array);
  if (!array) {
    const type = journal.run.touched ? "needs_attention" : "failed";
    return { type, text: `The config no longer has an array called ${code(request.array)}.` };
  }
  const settings = config.worker;
  const patience = new Patience(journal, settings.maxWait, settings.lease);
  return execute({ array, kind: kindNamed(request.plan.kind), journal, patience, settings });
}

async function claim(tx: Transaction, request: Request, settings: Config["worker"]): Promise<Running | undefined> {
  const take = (from: Omit<Run, "claim">, event: Event): Running => {
    const run = { ...from, claim: randomUUID() };
    tx.put(leaseOf(request.id), run.claim, settings.lease);
    return { ...tx.save({ request: { ...request, state: "running", run }, events: [event] }), run };
  };
  if (request.state === "running" && request.run) {
    if (await tx.read(leaseOf(request.id))) return undefined;
    return take(request.run, { type: "resumed", text: "Its worker stopped, and another has taken over." });
  }
  if (request.state !== "approved") return undefined;
  const board = (await tx.read(boardOf(request.array))) ?? EMPTY_BOARD;
  if (!hasRoomFor(board, request, settings.perArray)) return undefined;
  tx.put(boardOf(request.array), withRunning(board, request));
  return take(
    { item: 0, touched: false, writes: 0, jobs: [], notes: [] },
    { type: "started", text: "A worker has it." },
  );
}
