import { DateTime } from "luxon";
import { Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { DAY, formatTime, MINUTE, parseDuration } from "../../common/time.js";
import { type MaintenanceWindow, WEEKDAYS } from "../../config/policy.js";
import { datesOf, parseSpokenTime, type SpokenTime } from "./parse-time.js";

export interface TimeRange {
  from: number;
  until: number;
}

/** `at=` as typed. What it means depends on who typed it, and when. */
export type RequestedTime = { inMs: number } | { iso: string } | SpokenTime;

export function parseWhen(text: string): RequestedTime {
  const [, ahead, fromNow] = /^(?:\+ ?|in )(.+)$|^(.+) from now$/i.exec(text) ?? [];
  const inMs = parseDuration(ahead ?? fromNow ?? "");
  if (inMs) return { inMs };
  const iso = text.toUpperCase().replace(" ", "T");
  if (/^\d{4}-\d\d-\d\dT\d\d:\d\d/.test(iso) && DateTime.fromISO(iso, { zone: "utc" }).isValid) return { iso };
  const spoken = parseSpokenTime(text.replace(/(?<=-\d\d)T(?=\d)/i, " "));
  if (spoken?.clock) return spoken;
  if (spoken) throw new Refusal(`${code(text)} names only a day. Add the time, as in ${code(`${text} 22:00`)}.`);
  throw new Refusal(
    `${code(text)} is not a time. Give \`22:00\`, \`10pm\`, \`sat 22:00\`, \`+2h\`, or a date and time such as \`2030-01-31 22:00\`.`,
  );
}

export function knownZone(timeZone: string): string {
  return DateTime.now().setZone(timeZone).isValid ? timeZone : "UTC";
}

/** The next matching day and time. If every match is in the past, the latest one. */
function nextOnCalendar({ day, clock }: SpokenTime, zone: string, now: number): string {
  const times = datesOf(day, DateTime.fromMillis(now, { zone }), 1).map((date) => `${date}T${clock}`);
  const isAhead = (iso: string): boolean =>
    DateTime.fromISO(iso, { zone })
      .getPossibleOffsets()
      .some((each) => +each > now);
  return times.find(isAhead) ?? times.at(-1) ?? "";
}

export function resolveWhen(when: RequestedTime, timeZone: string, now: number): number {
  if ("inMs" in when) return now + when.inMs;
  const zone = ("zone" in when && when.zone) || knownZone(timeZone);
  const iso = "iso" in when ? when.iso : nextOnCalendar(when, zone, now);
  const at = /(Z|[+-]\d\d(:?\d\d)?)$/.test(iso) ? +DateTime.fromISO(iso) : localMoment(iso, zone);
  if (at <= now) throw new Refusal(`${formatTime(at)} is in the past. Give a later time, or leave out \`at=\`.`, "at");
  if (at > now + 365 * DAY) throw new Refusal(`${formatTime(at)} is more than a year away. Check the date.`, "at");
  return at;
}

function localMoment(iso: string, zone: string): number {
  const time = DateTime.fromISO(iso, { zone });
  const wallClock = (of: DateTime): string => of.toFormat("yyyy-MM-dd HH:mm");
  if (wallClock(time) !== wallClock(DateTime.fromISO(iso, { zone: "utc" }))) {
    throw new Refusal(`${code(iso)} does not exist in ${zone}: the clocks skip it. Give a time before or after.`, "at");
  }
  const candidates = time
    .getPossibleOffsets()
    .map((each) => code(each.toISO({ suppressSeconds: true, suppressMilliseconds: true }) ?? ""));
  if (candidates.length > 1)
    throw new Refusal(
      `${code(iso)} exists twice in ${zone}, as the clocks go back. Type ${formatList(candidates, "or")}.`,
      "at",
    );
  return +time;
}

/** The first moment at which the day's clocks show this time or a later one. */
function momentOnDay(day: DateTime, minutes: number): number {
  const date = day.plus({ days: Math.floor(minutes / 1440) });
  const [hour, minute] = [Math.floor(minutes / 60) % 24, minutes % 60];
  let time = date.set({ hour, minute });
  const skipped = time.hour !== hour || time.minute !== minute;
  while (skipped && time.minus(MINUTE).offset === time.offset) time = time.minus(MINUTE);
  return Math.min(...time.getPossibleOffsets().map(Number));
}

/** Days of the week, and minutes since midnight. A `to` that is not later than `from` is on the next day. */
export type WeeklyHours = Pick<MaintenanceWindow, "days" | "from" | "to">;

export function noonOf(at: number, zone: string): DateTime {
  return DateTime.fromMillis(at, { zone }).set({ hour: 12 }).startOf("hour");
}

/** The hours that begin on this day, if it is one of the days. They are empty if the clocks skip them all. */
export function rangeOnDay({ days, from, to }: WeeklyHours, day: DateTime): TimeRange | undefined {
  if (!days.some((name) => name === WEEKDAYS[day.weekday - 1])) return undefined;
  return { from: momentOnDay(day, from), until: momentOnDay(day, to > from ? to : to + 1440) };
}

function rangesOf(window: MaintenanceWindow, zone: string, at: number): TimeRange[] {
  const noon = noonOf(at, zone);
  return Array.from({ length: 17 }, (_, index) => rangeOnDay(window, noon.plus({ days: index - 2 })) ?? []).flat();
}

function overlaps(some: TimeRange[], others: TimeRange[]): TimeRange[] {
  return some
    .flatMap((a) => others.map((b) => ({ from: Math.max(a.from, b.from), until: Math.min(a.until, b.until) })))
    .filter(({ from, until }) => until > from);
}

/** The window that is open at this moment, or else the next. Windows that touch count as one. */
export function windowAt(windows: readonly MaintenanceWindow[], at: number): TimeRange | undefined {
  // A window whose zone is ambiguous is open only while it is open in every zone that may be meant.
  const ranges = windows.flatMap((window) =>
    [window.timeZone, ...(window.otherZones ?? [])].map((zone) => rangesOf(window, zone, at)).reduce(overlaps),
  );
  const [first, ...later] = ranges
    .filter(({ from, until }) => until > Math.max(at, from))
    .sort((a, b) => a.from - b.from);
  if (!first) return undefined;
  for (const range of later) if (range.from <= first.until) first.until = Math.max(first.until, range.until);
  return first;
}
