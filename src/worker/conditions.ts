import { INDEX } from "../store/indexes.js";
import type { Requests } from "../store/requests.js";
import { FREEZES, leaseOf, type Reader, runningRequestsOf } from "../store/stored-values.js";
import { recurringIsDue } from "../workflow/recurring/series.js";
import type { Request } from "../workflow/request/request.js";
import { isOpen } from "../workflow/request/request.js";
import type { Conditions } from "../workflow/start/gates.js";
import { NO_RUNNING_REQUESTS } from "../workflow/start/running-requests.js";
import { revertIsDue } from "../workflow/start/timers.js";

/** Reads what decides a request's duties, and only as much as its state needs. */
export async function readConditions(
  reader: Pick<Reader, "requests" | "read">,
  request: Request,
  now: number,
  perArray: number,
): Promise<Conditions & { isLeased?: boolean }> {
  const { id, state, array } = request;
  if (state === "running") return { now, freezes: undefined, isLeased: (await reader.read(leaseOf(id))) !== undefined };
  if (state !== "approved") return { now, freezes: undefined };
  const [freezes, running = NO_RUNNING_REQUESTS, late] = await Promise.all([
    reader.read(FREEZES),
    reader.read(runningRequestsOf(array)),
    lateAhead(reader.requests, request, now),
  ]);
  return { now, freezes, lateAhead: late, room: { ...running, perArray } };
}

/** The request, period or timed revert that is late, and that this one was planned to follow. */
async function lateAhead(requests: Requests, request: Request, now: number): Promise<string | undefined> {
  if (request.run?.touched) return undefined;
  const isReverting = async (id: string): Promise<boolean> =>
    (await requests.count(INDEX.openFrom({ type: "revert", of: id }))) > 0;
  for (const { id, until } of request.plan.behind ?? []) {
    const earlier = await requests.get(id);
    if (until === "applied" && isOpen(earlier)) return id;
    if (until === "ended" && (earlier.temporary?.revert || (await isReverting(id)))) return `the end of ${id}`;
    if (until !== "period") continue;
    const { periodId } = earlier.recurring ?? {};
    const period = periodId ? await requests.get(periodId) : undefined;
    const isMoving = period && (isOpen(period) || revertIsDue(period, now) || (await isReverting(period.id)));
    if (recurringIsDue(earlier, now) || isMoving) return `a period of ${id}`;
  }
  return undefined;
}
