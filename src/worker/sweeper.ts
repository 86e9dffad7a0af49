import type { Logger } from "pino";
import { isOutage } from "../store/redis/errors.js";
import { lateAhead } from "../store/stale-requests.js";
import type { Store } from "../store/store.js";
import { FREEZES, leaseOf, runningRequestsOf } from "../store/stored-values.js";
import { announceFreezeEnd } from "../use-cases/policy/freeze.js";
import { isOver } from "../workflow/policy/freeze.js";
import { recurringIsDue } from "../workflow/recurring/series.js";
import type { Request } from "../workflow/request/request.js";
import {
  hasRoomFor,
  NO_RUNNING_REQUESTS,
  type RunningRequests,
  withRunning,
} from "../workflow/start/running-requests.js";
import { applyTimers, effectIsDue, mayStart, revertNeedsNotice, verdictIsDue } from "../workflow/start/timers.js";
import type { ChangeQueue } from "./queue.js";

export interface SweeperOptions {
  store: Store;
  queue: ChangeQueue;
  perArray: number;
  log: Logger;
}

/** Queues every request that a worker could act on now. This is what makes a lost job or a dead worker harmless. */
export async function sweep({ store, queue, perArray, log }: SweeperOptions): Promise<void> {
  if (!store.isUp) return;
  await store.time.ensureSet();
  const now = store.clock();
  const conditions = { now, freezes: await store.read(FREEZES) };
  if (conditions.freezes?.some((freeze) => isOver(freeze, now))) await announceFreezeEnd(store);
  const runningByArray = new Map<string, RunningRequests>();
  const needsWorker = async (request: Request): Promise<boolean> => {
    if (
      applyTimers(request, conditions) ||
      [revertNeedsNotice, recurringIsDue, effectIsDue, verdictIsDue].some((isDue) => isDue(request, now))
    )
      return true;
    if (request.state === "running") return !(await store.read(leaseOf(request.id)));
    if (request.state !== "approved" || !mayStart(request, conditions)) return false;
    if (await lateAhead(store.requests, request)) return false;
    const runningRequests =
      runningByArray.get(request.array) ?? (await store.read(runningRequestsOf(request.array))) ?? NO_RUNNING_REQUESTS;
    const fits = hasRoomFor(runningRequests, request, perArray);
    // Counting it as started keeps the order of approval.
    runningByArray.set(request.array, fits ? withRunning(runningRequests, request) : runningRequests);
    return fits;
  };
  const ids = await store.requests.dueIds(now);
  for (const found of await Promise.allSettled(ids.map((id) => store.requests.get(id)))) {
    if (found.status === "fulfilled") {
      if (await needsWorker(found.value)) await queue.add(found.value);
      continue;
    }
    // Nothing is wrong with the request. The connection logs the outage, and the next sweep tries again.
    if (isOutage(found.reason) || !store.isUp) return;
    log.warn({ err: found.reason }, "skipping a request that can't be read");
  }
}
