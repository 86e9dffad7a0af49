import { formatDuration, formatTime, HOUR, MINUTE } from "../../common/time.js";
import { end, withdraw } from "../approval/decisions.js";
import { escalate, nextStepAt } from "../approval/escalation.js";
import { describeFreeze, type Freeze, freezeOn } from "../policy/freeze.js";
import { remindOfPause } from "../recovery/pause-after-restore.js";
import { isActiveRecurring, nextTurnAt } from "../recurring/series.js";
import {
  deadlineOf,
  isOpen,
  isPaused,
  isRevert,
  type Request,
  type Transition,
  withRevert,
  withSchedule,
} from "../request/request.js";

const OVERDUE_AFTER_MS: number = 15 * MINUTE;
const OVERDUE_AGAIN_MS: number = 4 * HOUR;

/** The current time, and the stored freezes. */
export interface Conditions {
  now: number;
  freezes: readonly Freeze[] | undefined;
  /** What the request is scheduled behind, if that has not happened yet. */
  lateAhead?: string;
}

/** When a worker should next handle the request, if ever. */
export function dueAt(request: Request): number | undefined {
  const { state, remindAt, expiresAt, approvals } = request;
  const { startWindow } = request.schedule;
  const { revert } = request.temporary ?? {};
  if (isPaused(request)) return request.recovery.paused?.remindAt;
  if (state === "pending") return Math.min(remindAt ?? expiresAt, expiresAt, nextStepAt(request));
  if (request.type === "series" && state === "approved") return nextTurnAt(request);
  if (state === "approved")
    return request.recovery.recheck || request.stop
      ? 0
      : Math.min(
          deadlineOf(request) ?? Number.POSITIVE_INFINITY,
          Math.max(startWindow?.from ?? 0, approvals.at(-1)?.at ?? 0),
        );
  if (state === "running") return 0;
  const times = [revert?.warnAt ?? revert?.at, request.effect?.at, request.victim?.check?.at].filter(
    (time) => time !== undefined,
  );
  return times.length > 0 ? Math.min(...times) : undefined;
}

/** A timed revert, a rollback and a recheck ignore freezes and maintenance windows. */
export function mayStart(request: Request, { now, freezes }: Conditions): boolean {
  const { array } = request;
  const { startWindow } = request.schedule;
  const { recheck } = request.recovery;
  if (isPaused(request) || request.recurring) return false;
  if (isRevert(request) || recheck || request.stop) return true;
  return !freezeOn(freezes, array, now) && (!startWindow || (now >= startWindow.from && now < startWindow.until));
}

export function revertIsDue({ temporary, recovery }: Request, now: number): boolean {
  return !recovery.paused && temporary?.revert !== undefined && now >= temporary.revert.at;
}

export function effectIsDue({ effect }: Request, now: number): boolean {
  return effect !== undefined && now >= effect.at;
}

/** Applies the expiry, reminder, escalation or freeze that is due, if there is one. */
export function applyTimers(request: Request, conditions: Conditions): Transition | undefined {
  const { now } = conditions;
  const { state, expiresAt, remindAt } = request;
  if (isPaused(request)) return remindOfPause(request, now);
  if (isRevert(request)) return warnIfRevertIsOverdue(request, now);
  if (request.recovery.recheck || request.stop || isActiveRecurring(request)) return undefined;
  if ((state === "pending" || state === "approved") && now >= (deadlineOf(request) ?? Number.POSITIVE_INFINITY)) {
    const text = `It never ran, because ${request.origin?.of} reached its end time first.`;
    return withdraw(request, { type: "expired", text }, now);
  }
  if (state === "approved") return expireOrHold(request, conditions);
  if (state === "pending" && now >= expiresAt) {
    return end(request, { type: "expired", text: "It was not approved in time, so it never ran." }, now);
  }
  if (state === "pending" && remindAt !== undefined && now >= remindAt) {
    const text = `${request.id} still waits for ${request.quorum === 0 ? "its requester to confirm it" : "approval"}. It expires ${formatTime(expiresAt)}.`;
    return { request: { ...request, remindAt: undefined }, events: [{ type: "reminded", text }] };
  }
  return escalate(request, now);
}

/** The reminder before a timed revert, if it is due. `demand` says what the limited volumes still ask for. */
export function warnOfRevert(request: Request, now: number, demand?: string): Transition | undefined {
  const { revert } = request.temporary ?? {};
  if (isPaused(request) || revert?.warnAt === undefined || now < revert.warnAt || now >= revert.at) return undefined;
  const text = [`${request.id} reverts ${formatTime(revert.at)}.`, demand].filter(Boolean).join("\n");
  return { request: withRevert(request, { at: revert.at }), events: [{ type: "revert_soon", text }] };
}

/** Whether a timed revert, or the reminder before it, is due. */
export function revertNeedsNotice(request: Request, now: number): boolean {
  return revertIsDue(request, now) || warnOfRevert(request, now) !== undefined;
}

export function verdictIsDue({ victim }: Request, now: number): boolean {
  return victim?.check !== undefined && now >= victim.check.at;
}

/** A revert never gives up waiting, so people must be told when it is late. */
function warnIfRevertIsOverdue(request: Request, now: number): Transition | undefined {
  const { id, createdAt, remindAt = createdAt + OVERDUE_AFTER_MS, run } = request;
  if (!isOpen(request) || now < remindAt) return undefined;
  const why = run ? (run.waiting?.reason ?? "The array is still working on it.") : "It is waiting for its turn.";
  const late = formatDuration(Math.floor((now - createdAt) / MINUTE) * MINUTE);
  const text = `${id} is ${late} overdue. ${why} I keep trying. If it can't wait, lift the limit at the array.`;
  return { request: { ...request, remindAt: now + OVERDUE_AGAIN_MS }, events: [{ type: "revert_overdue", text }] };
}

function expireOrHold(request: Request, { now, freezes, lateAhead }: Conditions): Transition | undefined {
  const { array } = request;
  const { startWindow, held, at } = request.schedule;
  if (startWindow && now >= startWindow.until) {
    const missed =
      startWindow.until === request.period?.until
        ? `its period, which ended ${formatTime(startWindow.until)}`
        : at === undefined
          ? `its maintenance window, which closed ${formatTime(startWindow.until)}`
          : `its time, and the grace period ended ${formatTime(startWindow.until)}`;
    const otherCause = lateAhead ? `It was still waiting for ${lateAhead}` : "No worker could start it in time";
    const why = held || freezeOn(freezes, array, startWindow.until - 1) ? "A freeze held it" : otherCause;
    return withdraw(request, { type: "expired", text: `It missed ${missed}. ${why}, and it will not run late.` }, now);
  }
  if (request.emergency && now >= request.expiresAt) {
    const text = "It could not start in time, and an emergency change does not run late.";
    return withdraw(request, { type: "expired", text }, now);
  }
  const freeze = freezeOn(freezes, array, now);
  if (!freeze || held || now < (startWindow?.from ?? 0)) return undefined;
  const text = request.period
    ? `A freeze holds this period. ${describeFreeze(freeze)} It starts if the freeze ends before ${formatTime(startWindow?.until ?? now)}.`
    : `Held by a freeze. ${describeFreeze(freeze)}`;
  return {
    request: withSchedule(request, { held: true }),
    events: [{ type: "held", text }],
  };
}
