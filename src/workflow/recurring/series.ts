import { formatCount } from "../../common/text.js";
import { DAY, formatTime } from "../../common/time.js";
import type { Policy } from "../../config/policy.js";
import { end } from "../approval/decisions.js";
import type { Event } from "../request/events.js";
import type { Series } from "../request/request.js";
import { isPaused, type Request, type Transition } from "../request/request.js";
import type { TimeRange } from "../time/calendar.js";
import { periodsFrom } from "./recurrence.js";
import { periodEndingAfter, startWindowOfPeriod } from "./terms.js";

// A recurring limit stores how far it has come. What it does next follows from that and from the time, never from a timer.

const MAX_PERIODS_AHEAD: number = 400;

export interface PeriodToStart {
  period: TimeRange;
  startWindow?: TimeRange;
}

export function isActiveRecurring(request: Request): request is Series & { state: "approved" } {
  return request.type === "series" && request.state === "approved" && !isPaused(request);
}

function handledUntil({ recurring, approvals, createdAt }: Series): number {
  return recurring.handledUntil ?? approvals.at(-1)?.at ?? createdAt;
}

/** When its next period starts. With none left, it is when its last period ends. */
export function nextTurnAt(request: Series): number {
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

const periodsBySeries = new WeakMap<Series, { key: string; periods: TimeRange[] }>();

/** The periods that it has yet to start, up to `until`. It is asked for each of its objects, so the answer is kept. */
export function periodsToCome(series: Series, now: number, until: number): TimeRange[] {
  const [known, key] = [periodsBySeries.get(series), `${now} ${until}`];
  if (known?.key === key) return known.periods;
  const from = Math.max(now, handledUntil(series));
  const count = Math.min(MAX_PERIODS_AHEAD, Math.ceil((until - from) / DAY) + 2);
  const periods = periodsFrom(series.recurring.recurrence, from, Math.max(1, count)).filter(
    (each) => each.from <= until,
  );
  periodsBySeries.set(series, { key, periods });
  return periods;
}
