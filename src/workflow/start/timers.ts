import { formatDuration, formatTime, HOUR, MINUTE } from "../../common/time.js";
import { end, withdraw } from "../approval/decisions.js";
import { escalate } from "../approval/escalation.js";
import { describeFreeze, freezeOn } from "../policy/freeze.js";
import { remindOfPause } from "../recovery/pause-after-restore.js";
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
import { describeProtection } from "../request/victim.js";
import type { Conditions } from "./gates.js";
import { closedGate } from "./gates.js";
import { blockerOf } from "./running-requests.js";

const OVERDUE_AFTER_MS: number = 15 * MINUTE;
const OVERDUE_AGAIN_MS: number = 4 * HOUR;

export function revertIsDue({ temporary, recovery }: Request, now: number): boolean {
  return !recovery.paused && temporary?.revert !== undefined && now >= temporary.revert.at;
}

/** Applies the expiry, reminder, escalation or notice of a wait that is due, if there is one. */
export function applyTimers(request: Request, conditions: Conditions): Transition | undefined {
  const { now } = conditions;
  const { state, expiresAt, remindAt } = request;
  if (isPaused(request)) return remindOfPause(request, now);
  if (isRevert(request)) return warnIfRevertIsOverdue(request, now);
  if (request.recovery.recheck || request.stop || (state === "approved" && request.type === "series")) return undefined;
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
  const protection = request.victim && demand && describeProtection(request.id, request.victim, "loosened");
  const text = [`${request.id} reverts ${formatTime(revert.at)}.`, demand, protection].filter(Boolean).join("\n");
  return { request: withRevert(request, { at: revert.at }), events: [{ type: "revert_soon", text }] };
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

function expireOrHold(request: Request, conditions: Conditions): Transition | undefined {
  const { now, freezes, lateAhead } = conditions;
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
  const gate = closedGate(request, conditions);
  if (gate === "room") return tellOfLongWait(request, conditions);
  const freeze = freezeOn(freezes, array, now);
  if (gate !== "freeze" || !freeze || held) return undefined;
  const text = request.period
    ? `A freeze holds this period. ${describeFreeze(freeze)} It starts if the freeze ends before ${formatTime(startWindow?.until ?? now)}.`
    : `Held by a freeze. ${describeFreeze(freeze)}`;
  return {
    request: withSchedule(request, { held: true }),
    events: [{ type: "held", text }],
  };
}

/** A turn usually comes within seconds. Long work can take hours, so a request that waits for it says so. */
function tellOfLongWait(request: Request, { room }: Conditions): Transition | undefined {
  const blocker = room && blockerOf(room, request, room.perArray);
  if (blocker?.weight !== "long" || request.schedule.waitsFor === blocker.id) return undefined;
  const why = blocker.sharesObject
    ? "It is changing the same volume or group"
    : "The array takes one cache, blade or bulk change at a time";
  const text = `${request.id} waits for ${blocker.id}. ${why}. \`show ${blocker.id}\` says how far it has come.`;
  return { request: withSchedule(request, { waitsFor: blocker.id }), events: [{ type: "waiting", text }] };
}
