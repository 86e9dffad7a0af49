import type { Fleet } from "../array/fleet.js";
import { kindNamed } from "../changes/registry.js";
import { code } from "../common/text.js";
import type { Config } from "../config/schema.js";
import type { Store } from "../store/store.js";
import type { Ending } from "../workflow/decisions.js";
import { isRevert } from "../workflow/request.js";
import { effectIsDue } from "../workflow/timing.js";
import { conclude } from "./conclude.js";
import { takeTurn } from "./due.js";
import { measureBefore, reportEffect } from "./effect.js";
import { execute } from "./executor.js";
import { HeldBack, Interrupted, Journal } from "./journal.js";
import { whyOvertaken } from "./overtaken.js";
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
  const { store, fleet, config, signal } = options;
  if (signal.aborted) return false;
  const request = await store.transact((tx) => takeTurn(tx, id, config.worker));
  if (!request) {
    const resting = await store.requests.get(id);
    if (effectIsDue(resting, store.clock())) await reportEffect(store, fleet, resting);
    return false;
  }

  const journal = new Journal(store, request, config.worker.lease, signal);
  const before = measureBefore(fleet, journal);
  try {
    const ending = await journal.keptAlive(() => run(options, journal));
    await journal.close(async (tx, current) => {
      if (ending) await conclude(tx, current, ending, { before: before(), at: tx.now + config.watch.effectAfter });
      else
        tx.save({
          request: { ...current, state: "approved", run: undefined },
          events: [{ type: "put_back", text: "It may no longer start, and nothing was written." }],
        });
    });
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    await journal.handOver().catch(() => undefined);
  }
  return true;
}

/** Undefined where a freeze or the end of its time came before the first write. */
async function run({ store, fleet, config }: RunnerOptions, journal: Journal): Promise<Ending | undefined> {
  const { request } = journal;
  const array = fleet.find(request.array);
  if (!array) {
    const type = journal.run.touched || isRevert(request) ? "needs_attention" : "failed";
    return { type, text: `The config no longer has an array called ${code(request.array)}.` };
  }
  const overtaken = journal.run.touched || request.recheck ? undefined : await whyOvertaken(store, request);
  if (overtaken) return overtaken;
  const settings = config.worker;
  // Giving up on a revert would leave a throttle on for good.
  const maxWaitMs = isRevert(request) ? Number.POSITIVE_INFINITY : request.recheck ? settings.lease : settings.maxWait;
  const patience = new Patience(journal, maxWaitMs, settings.lease);
  try {
    return await execute({ array, kind: kindNamed(request.plan.kind), journal, patience, settings });
  } catch (error) {
    if (error instanceof HeldBack) return undefined;
    throw error;
  }
}
