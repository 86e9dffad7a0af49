import type { Fleet } from "../array/fleet.js";
import { kindNamed } from "../changes/kinds/index.js";
import type { Config } from "../config/schema.js";
import { measureBefore } from "../executor/effect-report.js";
import { execute } from "../executor/execute.js";
import { findArray } from "../executor/find-array.js";
import { Interrupted, Journal, mustStop, NotAllowedToStart, RetryLater, type Running } from "../executor/journal.js";
import { whySuperseded } from "../executor/plan-at-start.js";
import { saveResult } from "../executor/save-result.js";
import { Retry } from "../executor/wait-for-array.js";
import type { Store } from "../store/store.js";
import { arrayPolicy } from "../use-cases/policy/array-policy.js";
import { awaitingVerdict, measureAtStart } from "../use-cases/victim/load-at-start.js";
import type { Ending } from "../workflow/approval/decisions.js";
import { isRevert, type Request, type Run, type Transition, withChangeFields } from "../workflow/request/request.js";

export interface RunnerOptions {
  store: Store;
  fleet: Fleet;
  config: Config;
  /** Fires when the process is stopping. */
  signal: AbortSignal;
}

/** Runs a claimed request until it ends or has to wait. Returns whether it has freed its objects. */
export async function runClaimedRequest(options: RunnerOptions, request: Running): Promise<boolean> {
  const { store, config, signal } = options;
  const journal = new Journal(store, request, config.worker.lease, signal);
  const before = measureBefore(store, journal);
  try {
    const [atStart, ending] = await journal.whileRenewingLease(
      async () => [await measureAtStart(store, request), await run(options, journal)] as const,
    );
    await journal.close(async (tx, current) => {
      // A stop that came during the last write still needs its rollback.
      if (ending?.type === "applied" && mustStop(current)) throw new RetryLater(0);
      if (!ending) return void tx.save(returnToApproved(current, journal.run));
      const at = tx.now + config.watch.effectAfter;
      const victim =
        ending.type === "applied"
          ? await awaitingVerdict(tx, current, atStart, { appliedAt: tx.now, at })
          : current.victim;
      await saveResult(tx, withChangeFields(current, { victim }), ending, { before: before(), at });
    });
    return true;
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    await (error instanceof RetryLater ? journal.retryLater(error.ms) : journal.handOver()).catch(() => undefined);
    return false;
  }
}

/** A write that went unanswered may still arrive, so the journal is kept for the worker that continues or rolls back. */
function returnToApproved(request: Request, run: Run): Transition {
  return {
    request: { ...request, state: "approved", run: run.touched ? { ...run, waiting: undefined } : undefined },
    events: [{ type: "put_back", text: "A freeze began or its start time passed before any write took effect." }],
  };
}

/** A period should be in force for as long as it lasts, so it waits that long for its array. */
function untilPeriodEnds(journal: Journal): number {
  return (journal.request.period?.until ?? 0) - (journal.run.waiting?.since ?? journal.now());
}

/** Returns undefined if a freeze began, or the time to start passed, before the first write. */
async function run({ store, fleet, config }: RunnerOptions, journal: Journal): Promise<Ending | undefined> {
  const { request } = journal;
  const superseded = journal.run.touched || request.recovery.recheck ? undefined : await whySuperseded(store, request);
  if (superseded) return superseded;
  const settings = config.worker;
  // Giving up on a revert would leave a limit on permanently.
  const maxWaitMs = isRevert(request)
    ? Number.POSITIVE_INFINITY
    : request.recovery.recheck
      ? settings.lease
      : Math.max(settings.maxWait, untilPeriodEnds(journal));
  const retry = new Retry(journal, maxWaitMs, settings.lease);
  const array = await findArray({ store, fleet }, journal, retry);
  if ("type" in array) return array;
  try {
    return await execute({
      array,
      kind: kindNamed(request.plan.kind),
      journal,
      retry,
      settings,
      policy: arrayPolicy({ config, store }, request.array),
    });
  } catch (error) {
    if (error instanceof NotAllowedToStart) return undefined;
    throw error;
  }
}
