import { describePlan } from "../changes/describe-plan.js";
import { digestOf } from "../common/json.js";
import { formatCount } from "../common/text.js";
import { formatTime } from "../common/time.js";
import type { Policy } from "../config/policy.js";
import type { TimeRange } from "./calendar.js";
import { end } from "./decisions.js";
import type { Event } from "./events.js";
import type { Recurring } from "./recurring-record.js";
import { periodEndingAfter, startWindowOfPeriod } from "./recurring-terms.js";
import { isPaused, type Request, type Transition } from "./request.js";
import { newToken } from "./request-identity.js";

// A recurring limit stores how far it has come. What it does next follows from that and from the time, never from a timer.

const MAX_OBJECTS_IN_TEXT: number = 10;

type RecurringRequest = Request & { recurring: Recurring };

export interface PeriodToStart {
  period: TimeRange;
  startWindow?: TimeRange;
}

export function isActiveRecurring(request: Request): request is RecurringRequest {
  return request.recurring !== undefined && request.state === "approved" && !isPaused(request);
}

function handledUntil({ recurring, approvals, createdAt }: RecurringRequest): number {
  return recurring.handledUntil ?? approvals.at(-1)?.at ?? createdAt;
}

/** When its next period starts. With none left, it is when its last period ends. */
export function nextTurnAt(request: RecurringRequest): number {
  const since = handledUntil(request);
  return Math.max(since, periodEndingAfter(request.recurring.recurrence, since)?.from ?? since);
}

export function recurringIsDue(request: Request, now: number): boolean {
  return isActiveRecurring(request) && now >= nextTurnAt(request);
}

function describeRange({ from, until }: TimeRange): string {
  return `from ${formatTime(from)} to ${formatTime(until)}`;
}

function missedEvent(id: string, missed: readonly TimeRange[]): Event[] {
  const [first, last] = [missed[0], missed.at(-1)];
  if (!first || !last) return [];
  const span = describeRange({ from: first.from, until: last.until });
  const what = missed.length === 1 ? `its period ${span}` : `${formatCount(missed.length, "period")}, ${span}`;
  const text = `${id} missed ${what}, because I was stopped or it was paused. A missed period does not run late.`;
  return [{ type: "period_missed", text, data: { periods: missed.length } }];
}

/** Brings a recurring limit up to `now`. It reports the periods that have passed, and names the one to start. */
export function advanceRecurring(
  request: Request,
  policy: Policy,
  now: number,
): (Transition & { start?: PeriodToStart }) | undefined {
  if (!isActiveRecurring(request) || !recurringIsDue(request, now)) return undefined;
  const { id, recurring, risk } = request;
  const handled = (until: number): Request => ({ ...request, recurring: { ...recurring, handledUntil: until } });
  const missed: TimeRange[] = [];
  let period = periodEndingAfter(recurring.recurrence, handledUntil(request));
  for (; period && period.until <= now; period = periodEndingAfter(recurring.recurrence, period.until))
    missed.push(period);
  const events = missedEvent(id, missed);
  if (!period) {
    const ended = end(handled(now), { type: "expired", text: "Its last period is over, so it has run out." }, now);
    return { request: ended.request, events: [...events, ...ended.events] };
  }
  if (period.from > now) return { request: handled(now), events };
  const startWindow = startWindowOfPeriod(period, risk, policy, now);
  if (startWindow) return { request: handled(period.until), events, start: { period, startWindow } };
  const text = `${id} skips its period ${describeRange(period)}. A ${risk.level}-risk change needs a maintenance window, and none is open before the period ends.`;
  return { request: handled(period.until), events: [...events, { type: "period_missed", text }] };
}

/** A period needs no approval, because its recurring limit has one. A worker plans it again against the live array. */
export function proposePeriod(
  id: string,
  { id: of, array, requester, names, reason, command, plan: approved, risk, ticket, ticketUrl }: Request,
  { period, startWindow }: PeriodToStart,
  now: number,
): Transition {
  const plan = { kind: approved.kind, items: approved.items, warnings: [] };
  const request: Request = {
    format: 1,
    id,
    token: newToken(),
    revision: 0,
    state: "approved",
    createdAt: now,
    expiresAt: period.until,
    array,
    requester,
    names,
    reason,
    ticket,
    ticketUrl,
    command,
    origin: { type: "period", of },
    partOf: of,
    period,
    schedule: { startWindow },
    temporary: { forMs: period.until - period.from },
    recovery: {},
    plan,
    planId: digestOf(plan),
    risk,
    quorum: 0,
    approvals: [],
  };
  const times = { from: formatTime(period.from), until: formatTime(period.until) };
  const data = {
    command,
    planId: request.planId,
    risk: risk.level,
    quorum: 0,
    type: "period",
    of,
    ...times,
    ...(ticket && { ticket }),
  };
  return { request, events: [{ type: "requested", reason, text: describePlan(plan, MAX_OBJECTS_IN_TEXT), data }] };
}
