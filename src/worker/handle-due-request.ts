import { randomUUID } from "node:crypto";
import { kindNamed } from "../changes/kinds/index.js";
import { type Loads, MAX_MEASURED } from "../changes/loads.js";
import type { Policy } from "../config/policy.js";
import type { Config } from "../config/schema.js";
import type { Running } from "../executor/journal.js";
import { leaseOf, runningRequestsOf } from "../store/stored-values.js";
import type { Transaction } from "../store/transaction.js";
import { lastKnownAccounts } from "../use-cases/consequences/accounts.js";
import { advanceRecurring } from "../workflow/recurring/series.js";
import type { Event } from "../workflow/request/events.js";
import { type Request, type Run, withoutRevert, withSchedule } from "../workflow/request/request.js";
import { proposePeriod, proposeRevert } from "../workflow/start/automatic-requests.js";
import { dutiesDue } from "../workflow/start/due.js";
import { NO_RUNNING_REQUESTS, withRunning } from "../workflow/start/running-requests.js";
import { applyTimers, revertIsDue, warnOfRevert } from "../workflow/start/timers.js";
import { readConditions } from "./conditions.js";

const FRESH_RUN: Omit<Run, "claim"> = { item: 0, touched: false, writes: 0, jobs: [], notes: [], problems: [] };

/** A run saves its request at every step, so a long import drops the loads that only its pending card needed. */
function loadsForRun({ loads, plan, temporary }: Request): Loads | undefined {
  // Keep is judged by the load from before a temporary limit, and a host's effect is reported as a total.
  if (!loads || temporary || plan.hosts) return loads;
  return Object.fromEntries(Object.entries(loads).slice(0, MAX_MEASURED));
}

/** Applies a request's timer, or claims and returns it if it is due to run. */
export async function handleDueRequest(
  tx: Transaction,
  id: string,
  { lease, perArray }: Config["worker"],
): Promise<Running | undefined> {
  const request = await tx.request(id);
  const conditions = await readConditions(tx, request, tx.now, perArray);
  const claim = (from: Omit<Run, "claim">, ...events: Event[]): Running => {
    const run = { ...from, retrying: undefined, claim: randomUUID() };
    tx.put(leaseOf(id), run.claim, lease);
    return {
      ...tx.save({
        request: {
          ...withSchedule(request, { held: undefined, waitsFor: undefined }),
          state: "running",
          run,
          loads: loadsForRun(request),
        },
        events,
      }),
      run,
    };
  };

  const afterTimers = applyTimers(request, conditions);
  if (afterTimers) return void tx.save(afterTimers);
  if (!dutiesDue(request, conditions).includes("run")) return undefined;
  if (request.state === "running" && request.run) {
    if (request.run.retrying) return claim(request.run);
    return claim(request.run, { type: "resumed", text: "Its worker stopped, and another has taken over." });
  }
  tx.put(runningRequestsOf(request.array), withRunning(conditions.room ?? NO_RUNNING_REQUESTS, request));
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
  const accounts = await lastKnownAccounts(tx, kindNamed(request.plan.kind), request);
  const { id } = tx.save(proposeRevert(await tx.nextId(), request, tx.now, accounts));
  const text = `${whyItEnds(request)}. ${id} is the timed revert of this change.`;
  const event: Event = {
    type: request.period ? "period_ending" : "revert_moved",
    text: demand ? `${text}\n${demand}` : text,
  };
  tx.save({ request: withoutRevert(request, text), events: [event] });
}

/** The period's request and the series' progress commit together, so each period starts once. */
export async function startDuePeriod(tx: Transaction, request: Request, policy: Policy): Promise<void> {
  const advanced = advanceRecurring(request, policy, tx.now);
  if (!advanced) return;
  const saved = tx.save(advanced);
  if (!advanced.start || saved.type !== "series") return;
  const { id: periodId } = tx.save(proposePeriod(await tx.nextId(), saved, advanced.start, tx.now));
  tx.save({ request: { ...saved, recurring: { ...saved.recurring, periodId } }, events: [] });
}
