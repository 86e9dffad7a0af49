import { type Plan, subjectsOf } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { formatTime } from "../../common/time.js";
import type { Policy } from "../../config/policy.js";
import { type LivePolicy, protectedVolumesIn } from "../policy/risk.js";
import type { Risk } from "../request/request.js";
import { type TimeRange, windowAt } from "../time/calendar.js";
import type { Recurring } from "./record.js";
import { periodsFrom, type Recurrence } from "./recurrence.js";

/** Periods and maintenance windows both repeat weekly. */
const PERIODS_CHECKED: number = 8;

/** The first period that ends after this moment. */
export function periodEndingAfter(recurrence: Recurrence, time: number): TimeRange | undefined {
  return periodsFrom(recurrence, time, 1)[0];
}

/** When a period may start: while it lasts, and within a maintenance window if its risk needs one. */
export function startWindowOfPeriod(period: TimeRange, risk: Risk, policy: Policy, now: number): TimeRange | undefined {
  if (!policy.windowFor.includes(risk.level)) return period;
  const window = windowAt(policy.windows, Math.max(period.from, now));
  if (!window || window.from >= period.until) return undefined;
  return { from: Math.max(period.from, window.from), until: Math.min(period.until, window.until) };
}

/** What an approval of this recurring limit covers. It refuses one whose periods could not start on time. */
export function recurringTerms(
  recurrence: Recurrence,
  plan: Plan,
  risk: Risk,
  policy: LivePolicy,
  now: number,
): Recurring {
  if (!periodEndingAfter(recurrence, now))
    throw new Refusal("No period is left before the last day. Give a later `until=`, or leave it out.", "until");
  const outside = periodsFrom(recurrence, now, PERIODS_CHECKED).find(
    (period) => startWindowOfPeriod(period, risk, policy, period.from)?.from !== period.from,
  );
  if (outside)
    throw new Refusal(
      `A ${risk.level}-risk change needs a maintenance window, and the period that starts ${formatTime(outside.from)} does not start in one. Give days and hours that start in a window.`,
      "during",
    );
  const protectedIds = new Set(protectedVolumesIn(subjectsOf(plan), policy).map(({ id }) => id));
  return { recurrence, protectedIds: [...protectedIds] };
}
