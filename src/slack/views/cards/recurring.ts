import { describePeriod, describeRecurrence, periodsFrom } from "../../../workflow/recurring/recurrence.js";
import { isOpen, type Request, type Series } from "../../../workflow/request/request.js";
import type { TimeRange } from "../../../workflow/time/calendar.js";
import { type Markup, md, when } from "../markup.js";

const PERIODS_SHOWN: number = 3;

/** The periods that have not been started. The card is drawn again whenever one is. */
function comingPeriods({ recurring, approvals, state, createdAt, replannedAt }: Series, count: number): TimeRange[] {
  const approvedAt = state === "approved" ? approvals.at(-1)?.at : undefined;
  return periodsFrom(recurring.recurrence, recurring.handledUntil ?? approvedAt ?? replannedAt ?? createdAt, count);
}

/** The periods are on the clocks of the schedule's own zone, so that every reader can check them against its hours. */
export function recurringLines(request: Request): Markup[] {
  if (request.type !== "series") return [];
  const { recurring, state, createdAt, replannedAt = createdAt } = request;
  const { recurrence, periodId } = recurring;
  const hours = describeRecurrence(recurrence);
  if (!isOpen(request) && state !== "stale") return [md`🔁 Its hours were ${hours}.`];
  const periods = comingPeriods(request, PERIODS_SHOWN);
  const hasBegun = state === "pending" && periods.some(({ from }) => from <= replannedAt);
  return [
    md`🔁 *Repeats ${hours}*. It is lifted at the end of each period.${!recurrence.lastDay && " It repeats until it is cancelled."}`,
    periods.length > 0 ? md`Next periods, in ${recurrence.timeZone} time:` : md`No further period will start.`,
    ...periods.map((period) => md`• ${describePeriod(recurrence, period)}`),
    ...(hasBegun ? [md`The first period has begun, so the change is applied as soon as it is approved.`] : []),
    ...(periodId ? [md`The latest period is ${periodId}. Each period reports in this card's thread.`] : []),
  ];
}

/** For a request's row in a list. */
export function recurringTime(request: Series): Markup {
  const [next] = request.state === "approved" ? comingPeriods(request, 1) : [];
  return md`repeats ${describeRecurrence(request.recurring.recurrence)}${next && md` · next starts ${when(next.from)}`}`;
}
