import { DateTime } from "luxon";
import { z } from "zod";
import { Refusal } from "../../common/errors.js";
import { DAY, MINUTE } from "../../common/time.js";
import { WEEKDAYS } from "../../config/policy.js";
import { knownZone, noonOf, rangeOnDay, type TimeRange, type WeeklyHours } from "../time/calendar.js";
import { type Day, datesOf } from "../time/parse-time.js";

export const recurrenceSchema = z.object({
  /** The days on which a period starts. */
  days: z.array(z.enum(WEEKDAYS)).min(1),
  /** Minutes since midnight. */
  from: z.number(),
  /** A time that is not later than `from` is on the next day. */
  to: z.number(),
  timeZone: z.string(),
  /** The last ISO date on which a period may start. */
  lastDay: z.string().optional(),
});
export type Recurrence = z.output<typeof recurrenceSchema>;

/** `during=`, `zone=` and `until=` as typed. What they mean depends on who typed them, and when. */
export interface RequestedRecurrence {
  during: WeeklyHours;
  zone?: string;
  until?: Day;
}

export function resolveRecurrence(
  { during, zone, until }: RequestedRecurrence,
  requesterZone: string,
  now: number,
): Recurrence {
  const timeZone = zone ?? knownZone(requesterZone);
  if (!until) return { ...during, timeZone };
  const today = noonOf(now, timeZone);
  const dates = datesOf(until, today, 1);
  const lastDay = dates.find((date) => date >= (today.toISODate() ?? "")) ?? dates[0];
  const recurrence = { ...during, timeZone, lastDay };
  if (periodsFrom(recurrence, now, 1).length > 0) return recurrence;
  throw new Refusal(
    `No period of ${describeHours(during)} is left by ${lastDay}. Give a later day, or leave out \`until=\`.`,
    "until",
  );
}

/** How long one day's hours last while the clocks do not change. */
export function minutesOf({ from, to }: WeeklyHours): number {
  return to > from ? to - from : to + 1440 - from;
}

export function neverEnds(hours: WeeklyHours): boolean {
  return WEEKDAYS.every((day) => hours.days.includes(day)) && minutesOf(hours) >= 1440;
}

/** Each day's hours, from early enough to include the start of a period that is in force at `at`. */
function* dailyRanges(recurrence: Recurrence, at: number): Generator<TimeRange> {
  const { timeZone, lastDay } = recurrence;
  const minutes = minutesOf(recurrence);
  const first = noonOf(at, timeZone).minus({ days: minutes > 20 * 60 ? 8 : 1 });
  for (let day = first; day.isValid && (!lastDay || (day.toISODate() ?? "") <= lastDay); day = day.plus({ days: 1 })) {
    const range = rangeOnDay(recurrence, day);
    // Hours that the clocks skip altogether run straight after the change.
    if (range) yield range.until > range.from ? range : { from: range.from, until: range.from + minutes * MINUTE };
  }
}

/** The period in force at `from`, if any, and those after it. Days that touch are one period. */
export function periodsFrom(recurrence: Recurrence, from: number, count: number): TimeRange[] {
  const periods: TimeRange[] = [];
  let last: TimeRange | undefined;
  for (const range of dailyRanges(recurrence, from)) {
    // The bound on the length ends the loop even for hours that never stop.
    if (last && range.from <= last.until && range.from - last.from < 8 * DAY) last.until = range.until;
    else {
      if (last && last.until > from) periods.push(last);
      if (periods.length >= count) return periods.slice(0, count);
      last = range;
    }
  }
  return last && last.until > from ? [...periods, last] : periods;
}

export function periodAt(recurrence: Recurrence, now: number): TimeRange | undefined {
  return periodsFrom(recurrence, now, 1).find(({ from }) => from <= now);
}

function formatClock(minutes: number): string {
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function describeDays(days: WeeklyHours["days"]): string {
  if (WEEKDAYS.every((day) => days.includes(day))) return "daily";
  const runs: string[][] = [[]];
  for (const day of WEEKDAYS) {
    if (days.includes(day)) runs.at(-1)?.push(day.replace(/^./, (letter) => letter.toUpperCase()));
    else runs.push([]);
  }
  return runs.flatMap((run) => (run.length > 2 ? `${run[0]}–${run.at(-1)}` : run)).join(", ");
}

/** Such as `Mon–Fri 08:00–18:00`, which `during=` reads back. */
export function describeHours({ days, from, to }: WeeklyHours): string {
  return `${describeDays(days)} ${formatClock(from)}–${formatClock(to)}`;
}

/** Such as `Mon–Fri 08:00–18:00 (Europe/London), until 31 Mar 2027`. */
export function describeRecurrence(recurrence: Recurrence): string {
  const { timeZone, lastDay } = recurrence;
  const until = lastDay ? `, until ${DateTime.fromISO(lastDay, { locale: "en-US" }).toFormat("d MMM yyyy")}` : "";
  return `${describeHours(recurrence)} (${timeZone})${until}`;
}

/** Such as `Fri 8 Jan 22:00 to Sat 06:00`, on the clocks of the recurrence's own zone. */
export function describePeriod({ timeZone }: Recurrence, { from, until }: TimeRange): string {
  const local = (at: number): DateTime => DateTime.fromMillis(at, { zone: timeZone, locale: "en-US" });
  const end = local(until).toFormat(local(from).hasSame(local(until), "day") ? "HH:mm" : "ccc HH:mm");
  return `${local(from).toFormat("ccc d MMM HH:mm")} to ${end}`;
}
