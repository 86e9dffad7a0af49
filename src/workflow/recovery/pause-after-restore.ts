import type { Item } from "../../changes/plan.js";
import { writesNothing } from "../../changes/plan.js";
import type { Settings } from "../../changes/settings.js";
import { differences, goalFrom, withGoal } from "../../changes/settings.js";
import { Refusal } from "../../common/errors.js";
import { formatTime, HOUR } from "../../common/time.js";
import type { Account } from "../account/account.js";
import { holderOf } from "../account/account.js";
import { settingsOf } from "../account/overrides.js";
import { requireAllowed } from "../policy/permissions.js";
import type { Person } from "../policy/roles.js";
import { goalShown } from "../recurring/period-plan.js";
import type { Series } from "../request/request.js";
import {
  isOpen,
  isRevert,
  type Request,
  requestNumber,
  startOf,
  type Transition,
  withChangeFields,
  withoutRevert,
  withRecovery,
} from "../request/request.js";
import { isAwaited, type Victim, victimName } from "../request/victim.js";

// A backup lacks whatever happened after it was made, so every request that waited in it is paused until an admin decides.

const REMIND_EVERY_MS: number = HOUR;

/** How the array's current values compare with a request's plan. */
export interface Comparison {
  /** Which values of the plan the array has. */
  verdict: "before" | "after" | "partly" | "neither" | "unknown";
  /** What each object reads, by key. It is empty if the array could not be read. */
  live: ReadonlyMap<string, Settings>;
  /** What the array reads, or why that is unknown. */
  text: string;
}

/** The temporary change that this request would end. */
export function endedBy(request: Request): string | undefined {
  return request.temporary?.revert ? request.id : isRevert(request) ? request.origin?.of : undefined;
}

function isTemporary(request: Request): boolean {
  if (request.recurring) return request.state === "approved";
  return endedBy(request) !== undefined || request.temporary?.forMs !== undefined;
}

export function pause(request: Request, now: number): Transition {
  const { id, state, run } = request;
  const { revert } = request.temporary ?? {};
  const firstReminder = revert && revert.at > now ? revert.at : now + REMIND_EVERY_MS;
  const paused = { since: now, remindAt: isTemporary(request) ? firstReminder : undefined };
  // The stored run is out of date, so it is never resumed. The array is read instead.
  const hasWritten = !isRevert(request) && (run?.touched === true || request.recovery.recheck === true);
  const interrupted = hasWritten ? withRecovery(request, { recheck: true }) : { ...request, run: undefined };
  const stopped: Request = state === "running" ? { ...interrupted, state: "approved" } : request;
  const subject = revert ? `The revert of ${id}` : id;
  const openPages = new Set(request.notified?.openPages?.map(({ service }) => service));
  const text = [
    `${subject} is paused, because my database was restored from a backup. An admin must release or drop it.`,
    openPages.size > 0 && "I am resolving its page, and will page again if it is released.",
    isAwaited(request.victim) && describeLostVerdict(request.victim),
  ]
    .filter(Boolean)
    .join(" ");
  return {
    request: {
      ...withChangeFields(withRecovery(stopped, { paused }), {
        victim: request.victim && { ...request.victim, check: undefined },
      }),
      escalation: request.escalation?.map((step) =>
        step.service && openPages.has(step.service) ? { ...step, done: undefined } : step,
      ),
      effect: undefined,
    },
    events: [{ type: "paused", text, data: { was: state } }],
  };
}

function describeLostVerdict(victim: Victim): string {
  return `I will give no verdict on whether it helped ${victimName(victim)}${victim.autoLift ? ", so it will not end early by itself" : ""}. Use \`why\` to see how it is doing.`;
}

/** Reminds the admins every hour while a temporary value may still be on. */
export function remindOfPause(request: Request, now: number): Transition | undefined {
  const { id } = request;
  const { paused } = request.recovery;
  if (paused?.remindAt === undefined || now < paused.remindAt) return undefined;
  const text = `The temporary change of ${endedBy(request) ?? id} may still be on. I will not revert it while ${id} is paused. Use \`paused ${id}\` to see the array's values, and then release or drop it.`;
  return {
    request: withRecovery(request, { paused: { ...paused, remindAt: now + REMIND_EVERY_MS } }),
    events: [{ type: "still_paused", text }],
  };
}

/** It may have run since the backup. Running it would repeat the change, and marking it stale would lose its revert. */
function needsRecheck(request: Request, { verdict }: Comparison, now: number): boolean {
  if (request.state !== "approved" || isRevert(request) || request.recurring) return false;
  // Before its time it can't have run, whatever the array reads.
  if (!request.recovery.recheck && startOf(request, now) > now) return false;
  return (
    request.recovery.recheck === true || (!writesNothing(request.plan) && (verdict === "after" || verdict === "partly"))
  );
}

/** Tells the admin what releasing the request would do. */
export function releaseEffect(request: Request, comparison: Comparison, now: number): string {
  const { state, expiresAt } = request;
  const { startWindow } = request.schedule;
  const { revert } = request.temporary ?? {};
  if (endedBy(request))
    return `The revert runs ${revert && revert.at > now ? formatTime(revert.at) : "at once"}, wherever the temporary value is still on.`;
  if (state === "pending") return now >= expiresAt ? "It expires at once." : "It waits for approval again.";
  if (request.recurring) {
    const leftOn =
      " If its values are on and no other request accounts for them, I treat them as a period that has ended.";
    return `Its periods start again, and one that is due now starts at once.${["after", "partly"].includes(comparison.verdict) ? leftOn : ""}`;
  }
  if (needsRecheck(request, comparison, now)) {
    const end = isTemporary(request) ? " If it is applied, it gets its revert." : "";
    return `It is not run again. Its result is taken from what the array reads.${end}`;
  }
  if (startWindow && now >= startWindow.until) return "It expires, because its time has passed.";
  if (comparison.verdict === "neither") return "It becomes stale, and nothing is written.";
  return `It runs ${startWindow && startWindow.from > now ? formatTime(startWindow.from) : "at once"}.`;
}

/** Tells the admin what dropping the request would do. */
export function dropEffect(request: Request, { verdict }: Comparison): string {
  if (request.life?.type === "covered") return "Its value waits beneath another change, and I will never apply it.";
  if (request.type === "series" && verdict !== "after" && verdict !== "partly" && verdict !== "unknown")
    return "No further period starts, and the array stays as it is.";
  const isOff = verdict === (isRevert(request) ? "after" : "before");
  if (!isTemporary(request) || isOff) return "Nothing is written, and the array stays as it is.";
  const isOn = verdict === "partly" || verdict === (isRevert(request) ? "before" : "after");
  return `The temporary value ${isOn ? "is still on" : "may still be on"}, and I will never revert it.`;
}

export function release(
  request: Request,
  person: Person,
  comparison: Comparison,
  reason: string | undefined,
  now: number,
): Transition {
  requireAllowed(person, "release", request);
  const { id, state, approvals, plan } = request;
  const { startWindow } = request.schedule;
  const { unknownSince, recheck } = request.recovery;
  const mayHaveRun = state === "approved" && !isRevert(request) && !recheck;
  if (mayHaveRun && comparison.verdict === "unknown" && !plan.items.some(({ unreadable }) => unreadable))
    throw new Refusal(`I can't tell whether ${id} has run since the backup, so it stays paused. ${comparison.text}`);
  // Its duration counts from the earliest moment at which it can have run.
  const earliest = Math.min(now, Math.max(startWindow?.from ?? 0, approvals.at(-1)?.at ?? 0));
  const check = needsRecheck(request, comparison, now) && { recheck: true, unknownSince: unknownSince ?? earliest };
  const text = `${id} is released. ${releaseEffect(request, comparison, now)}`;
  return {
    request: withRecovery(request, { ...check, paused: undefined }),
    events: [{ type: "released", by: person.id, reason, text, data: { found: comparison.text } }],
  };
}

export function drop(
  request: Request,
  person: Person,
  comparison: Comparison,
  reason: string | undefined,
  now: number,
): Transition {
  requireAllowed(person, "drop", request);
  const subject = isOpen(request) ? request.id : `The revert of ${request.id}`;
  const text = `${subject} was dropped after a restore. ${dropEffect(request, comparison)}`;
  const event = { by: person.id, reason, text, data: { found: comparison.text } };
  const dropped = withRecovery(request, { paused: undefined, recheck: undefined });
  return isOpen(request)
    ? {
        request: { ...dropped, state: "cancelled", outcome: { text, at: now, by: person.id } },
        events: [{ ...event, type: "cancelled" }],
      }
    : { request: withoutRevert(dropped, text), events: [{ ...event, type: "revert_dropped" }] };
}

/** A period may have started after the backup was made. This is its item, if the backup knows no other reason for its values. */
export function unrecordedPeriodOn(account: Account, series: Series, approved: Item): Item | undefined {
  const { settings: live, permanent } = account;
  const later = Object.entries(permanent.setBy).filter(
    ([, { request }]) => requestNumber(request) > requestNumber(series.id),
  );
  const known =
    permanent.values ?? withGoal(approved.before, Object.fromEntries(later.map(([name, { value }]) => [name, value])));
  const shown = goalFrom(approved.after, settingsOf({ ...approved, goal: goalShown(approved) }));
  const isOn = (name: string): boolean => shown[name] === (live[name] ?? null);
  // The period will have left alone a setting that another change was holding.
  const isHeldByAnother = (name: string): boolean =>
    holderOf(account, name).isTemporary || (!isOn(name) && later.some(([setting]) => setting === name));
  const written = differences(known, withGoal(known, shown)).filter((name) => !isHeldByAnother(name));
  if (written.length === 0 || !written.every(isOn)) return undefined;
  return { ...approved, goal: goalFrom(live, written), before: withGoal(live, goalFrom(known, written)), after: live };
}
