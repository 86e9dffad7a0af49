import { randomUUID } from "node:crypto";
import type { Config } from "../config/schema.js";
import { boardOf, FREEZES, leaseOf } from "../store/documents.js";
import type { Transaction } from "../store/transaction.js";
import { EMPTY_BOARD, hasRoomFor, withRunning } from "../workflow/board.js";
import type { Event } from "../workflow/events.js";
import { proposeRevert } from "../workflow/proposal.js";
import type { Request, Run } from "../workflow/request.js";
import { mayStart, revertIsDue, tick } from "../workflow/timing.js";
import type { Running } from "./journal.js";

const FRESH_RUN: Omit<Run, "claim"> = { item: 0, touched: false, writes: 0, jobs: [], notes: [], problems: [] };

/** Does the one thing that a request is due for. If that is to run, claims it and gives it. */
export async function takeTurn(
  tx: Transaction,
  id: string,
  { lease, perArray }: Config["worker"],
): Promise<Running | undefined> {
  const [request, freezes] = await Promise.all([tx.request(id), tx.read(FREEZES)]);
  const conditions = { now: tx.now, freezes };
  const claim = (from: Omit<Run, "claim">, ...events: Event[]): Running => {
    const run = { ...from, retrying: undefined, claim: randomUUID() };
    tx.put(leaseOf(id), run.claim, lease);
    return { ...tx.save({ request: { ...request, state: "running", held: undefined, run }, events }), run };
  };

  const ticked = tick(request, conditions);
  if (ticked) return void tx.save(ticked);
  if (revertIsDue(request, tx.now)) return startRevert(tx, request);
  if (request.state === "running" && request.run) {
    if (await tx.read(leaseOf(id))) return undefined;
    if (request.run.retrying) return claim(request.run);
    return claim(request.run, { type: "resumed", text: "Its worker stopped, and another has taken over." });
  }
  if (request.state !== "approved" || !mayStart(request, conditions)) return undefined;
  const board = (await tx.read(boardOf(request.array))) ?? EMPTY_BOARD;
  if (!hasRoomFor(board, request, perArray)) return undefined;
  tx.put(boardOf(request.array), withRunning(board, request));
  return claim(request.run ?? FRESH_RUN, { type: "started", text: "A worker has it." });
}

async function startRevert(tx: Transaction, request: Request): Promise<undefined> {
  const { id } = tx.save(proposeRevert(await tx.nextId(), request, tx.now));
  const text = `Its time ran out, and ${id} is its revert.`;
  tx.save({ request: { ...request, revert: undefined, afterword: text }, events: [{ type: "revert_moved", text }] });
  return undefined;
}
