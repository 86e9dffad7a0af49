import { randomUUID } from "node:crypto";
import type { Config } from "../config/schema.js";
import type { Running } from "../executor/journal.js";
import { lateAhead } from "../store/stale-requests.js";
import { FREEZES, leaseOf, runningRequestsOf } from "../store/stored-values.js";
import type { Transaction } from "../store/transaction.js";
import type { Event } from "../workflow/request/events.js";
import { type Request, type Run, withoutRevert, withSchedule } from "../workflow/request/request.js";
import { proposeRevert } from "../workflow/start/automatic-requests.js";
import { hasRoomFor, NO_RUNNING_REQUESTS, withRunning } from "../workflow/start/running-requests.js";
import { applyTimers, mayStart, revertIsDue, warnOfRevert } from "../workflow/start/timers.js";

const FRESH_RUN: Omit<Run, "claim"> = { item: 0, touched: false, writes: 0, jobs: [], notes: [], problems: [] };

/** Does the one thing that a request is due for. If it is due to run, this claims and returns it. */
export async function handleDueRequest(
  tx: Transaction,
  id: string,
  { lease, perArray }: Config["worker"],
): Promise<Running | undefined> {
  const [request, freezes] = await Promise.all([tx.request(id), tx.read(FREEZES)]);
  const conditions = { now: tx.now, freezes, lateAhead: await lateAhead(tx.requests, request) };
  const claim = (from: Omit<Run, "claim">, ...events: Event[]): Running => {
    const run = { ...from, retrying: undefined, claim: randomUUID() };
    tx.put(leaseOf(id), run.claim, lease);
    return {
      ...tx.save({ request: { ...withSchedule(request, { held: undefined }), state: "running", run }, events }),
      run,
    };
  };

  const afterTimers = applyTimers(request, conditions);
  if (afterTimers) return void tx.save(afterTimers);
  if (request.state === "running" && request.run) {
    if (await tx.read(leaseOf(id))) return undefined;
    if (request.run.retrying) return claim(request.run);
    return claim(request.run, { type: "resumed", text: "Its worker stopped, and another has taken over." });
  }
  if (request.state !== "approved" || !mayStart(request, conditions) || conditions.lateAhead) return undefined;
  const runningRequests = (await tx.read(runningRequestsOf(request.array))) ?? NO_RUNNING_REQUESTS;
  if (!hasRoomFor(runningRequests, request, perArray)) return undefined;
  tx.put(runningRequestsOf(request.array), withRunning(runningRequests, request));
  return claim(request.run ?? FRESH_RUN, { type: "started", text: "A worker has started it." });
}

function whyItEnds({ emergency, victim, period }: Request): string {
  if (period) return "The period has ended";
  if (emergency?.liftedBy) return "It ends early, because someone asked to lift it";
  return victim?.liftedEarly ? "It ends early, because it did not help" : "The time is up";
}

/** Warns of a timed revert, or starts it. `demand` says what the limited volumes still ask for. */
export async function advanceRevert(tx: Transaction, request: Request, demand: string | undefined): Promise<void> {
  const warning = warnOfRevert(request, tx.now, demand);
  if (warning) return void tx.save(warning);
  if (!revertIsDue(request, tx.now)) return;
  const { id } = tx.save(proposeRevert(await tx.nextId(), request, tx.now));
  const text = `${whyItEnds(request)}. ${id} is the timed revert of this change.`;
  const event: Event = {
    type: request.period ? "period_ending" : "revert_moved",
    text: demand ? `${text}\n${demand}` : text,
  };
  tx.save({ request: withoutRevert(request, text), events: [event] });
}
