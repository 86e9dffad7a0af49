import { nextStepAt } from "../approval/escalation.js";
import { nextTurnAt } from "../recurring/series.js";
import { deadlineOf, isPaused, type Request } from "../request/request.js";
import { type Conditions, mayStart } from "./gates.js";
import { applyTimers } from "./timers.js";

/**
 * What a worker can have to do with a request. `timer` is an expiry, a reminder or an escalation. `run` starts it or
 * takes it over. `period` starts a series' next period. `revert` warns of a timed revert, or starts it.
 */
export type Duty = "timer" | "run" | "period" | "revert" | "effect" | "verdict";

/** From when each duty may be due. This is the one answer to "what is due next?". */
function dueTimes(request: Request): Partial<Record<Duty, number>> {
  const { state, remindAt, expiresAt, approvals, schedule, recovery } = request;
  if (isPaused(request)) return { timer: recovery.paused?.remindAt };
  if (state === "pending") return { timer: Math.min(remindAt ?? expiresAt, expiresAt, nextStepAt(request)) };
  if (state === "running" || (state === "approved" && (recovery.recheck || request.stop))) return { timer: 0, run: 0 };
  if (state === "approved") {
    if (request.type === "series") return { period: nextTurnAt(request) };
    const run = Math.max(schedule.startWindow?.from ?? 0, approvals.at(-1)?.at ?? 0);
    return { timer: Math.min(run, deadlineOf(request) ?? run), run };
  }
  const { revert } = request.temporary ?? {};
  return { revert: revert?.warnAt ?? revert?.at, effect: request.effect?.at, verdict: request.victim?.check?.at };
}

/** When a worker should next look at the request, if ever. */
export function dueAt(request: Request): number | undefined {
  const times = Object.values(dueTimes(request)).filter((time) => time !== undefined);
  return times.length > 0 ? Math.min(...times) : undefined;
}

/** The duties that a worker can carry out now, most pressing first. `isLeased` says that another worker has the request. */
export function dutiesDue(request: Request, conditions: Conditions & { isLeased?: boolean }): Duty[] {
  const times = dueTimes(request);
  const isDue = (duty: Duty): boolean => {
    if (times[duty] === undefined) return false;
    if (duty === "timer") return applyTimers(request, conditions) !== undefined;
    if (duty === "run") return request.state === "running" ? !conditions.isLeased : mayStart(request, conditions);
    return conditions.now >= times[duty];
  };
  return (["timer", "run", "period", "revert", "effect", "verdict"] as const).filter(isDue);
}
