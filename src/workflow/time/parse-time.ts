import { DateTime, IANAZone, Info } from "luxon";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";

/** A single date, or a day that repeats, such as a weekday. */
export type Day = { daysAhead: number } | { date: { year?: number; month: number; day: number } } | { weekday: number };

/** A day, a time of day or both, as people say them. */
export interface SpokenTime {
  day?: Day;
  /** `HH:mm`, perhaps with seconds. */
  clock?: string;
  /** Replaces the reader's own time zone. */
  zone?: string;
}

const CLOCK: string = String.raw`\d\d?(?:[:.]\d\d)? ?[ap]\.?m\.?|\d\d?:\d\d(?::\d\d)?|noon|midday|midnight`;
const ZONE: string = String.raw`(?:utc ?)?[+-]\d\d?(?::?\d\d)?|[a-z]+/[\w/+-]+|[a-z]{1,5}`;
const FORMS: readonly RegExp[] = [
  `(?<clock>${CLOCK}),? (?<day>.+)`,
  `(?<clock>${CLOCK}) ?(?<zone>${ZONE}),? (?<day>.+)`,
  `(?:(?<day>.+?),? (?:at )?)??(?<clock>${CLOCK})(?: ?(?<zone>${ZONE}))?`,
].map((form) => new RegExp(`^${form}$`, "i"));

const NEAR_DAYS: ReadonlyMap<string, number> = new Map([
  ["yesterday", -1],
  ["today", 0],
  ["tomorrow", 1],
]);
export const WEEKDAY_NAMES: readonly string[] = Info.weekdays("long", { locale: "en-US" }).map((name) =>
  name.toLowerCase(),
);
const DATE_FORMATS: readonly string[] = ["d MMM", "d MMMM", "MMM d", "MMMM d"];

/** Undefined unless the whole text is understood. Text that could mean two things is refused. */
export function parseSpokenTime(text: string): SpokenTime | undefined {
  if (text.length > 80) return undefined;
  const dayAlone = parseDay(text);
  if (dayAlone) return { day: dayAlone };
  for (const form of FORMS) {
    const parts = form.exec(text)?.groups;
    const clock = parts?.clock && parseClock(parts.clock);
    if (!clock) continue;
    // Tonight's 02:00 is tomorrow's, and its 10:00 is probably 22:00.
    const isTonight = /^tonight$/i.test(parts.day ?? "") && (clock >= "17" || clock < "06");
    const day = parts.day ? parseDay(parts.day) : undefined;
    if (parts.day && !day && !isTonight) continue;
    if (day && /midnight/i.test(text)) {
      throw new Refusal(`${code(text)} is ambiguous. Give \`00:00\` for that day's start, or \`23:59\` for its end.`);
    }
    const zone = parts.zone && parseZone(parts.zone);
    if (parts.zone && !zone) continue;
    return { day: isTonight && clock >= "17" ? { daysAhead: 0 } : day, clock, zone };
  }
  return undefined;
}

export function parseClock(text: string): string | undefined {
  if (/^[a-z]/i.test(text)) return /night/i.test(text) ? "00:00" : "12:00";
  const [, digits, minutes = "00", seconds = "", half] = /^(\d+)(?:[:.](\d\d))?(:\d\d)? ?([ap])?/i.exec(text) ?? [];
  const typed = Number(digits);
  if (half && (typed < 1 || typed > 12)) return undefined;
  const hour = half ? (typed % 12) + (/p/i.test(half) ? 12 : 0) : typed;
  const clock = `${String(hour).padStart(2, "0")}:${minutes}${seconds}`;
  return hour < 24 && DateTime.fromISO(clock, { zone: "utc" }).isValid ? clock : undefined;
}

export function parseDay(typed: string): Day | undefined {
  const text = typed.toLowerCase().replace(/^(?:on|this) /, "");
  const daysAhead = NEAR_DAYS.get(text);
  if (daysAhead !== undefined) return { daysAhead };
  const weekday = WEEKDAY_NAMES.findIndex((name) => text.length >= 3 && name.startsWith(text)) + 1;
  if (weekday > 0) return { weekday };
  const plain = text.replace(/(?<=\d)(?:st|nd|rd|th)\b|,/g, "");
  const hasYear = /\d{4}/.test(plain);
  // 2000 was a leap year, so 29 February passes.
  const found = ["yyyy-M-d", "yyyy/M/d", ...DATE_FORMATS.map((format) => `${format} yyyy`)]
    .map((format) => DateTime.fromFormat(hasYear ? plain : `${plain} 2000`, format, { zone: "utc", locale: "en-US" }))
    .find(({ isValid }) => isValid);
  return found && { date: { year: hasYear ? found.year : undefined, month: found.month, day: found.day } };
}

export function parseZone(text: string): string | undefined {
  if (/^(?:z|utc)$/i.test(text)) return "UTC";
  if (text.includes("/")) return IANAZone.isValidZone(text) ? text : undefined;
  const [, hours, minutes = "00"] = /^(?:utc ?)?([+-]\d\d??):?(\d\d)?$/i.exec(text) ?? [];
  if (hours) return Math.abs(Number(hours)) <= 14 && Number(minutes) < 60 ? `UTC${hours}:${minutes}` : undefined;
  if (!/^(?:[a-z]{1,4}t|msk|[cm]e?s?z)$/i.test(text) || /^(?:at|sat|next|night)$/i.test(text)) return undefined;
  throw new Refusal(
    `${code(text)} is ambiguous, because several time zones can share one abbreviation. Leave it out for your own time zone, or give \`UTC\`, an offset such as \`+01:00\`, or a name such as \`Europe/London\`.`,
  );
}

/** The ISO dates that a day may mean, nearest first, going forward (1) or back (-1) from today. */
export function datesOf(day: Day | undefined, today: DateTime, direction: 1 | -1): string[] {
  const steps = (count: number): number[] => Array.from({ length: count }, (_, index) => index * direction);
  let dates: DateTime[];
  if (!day) dates = steps(2).map((days) => today.plus({ days }));
  else if ("daysAhead" in day) dates = [today.plus({ days: day.daysAhead })];
  else if ("weekday" in day) {
    dates = steps(8)
      .map((days) => today.plus({ days }))
      .filter(({ weekday }) => weekday === day.weekday);
  } else {
    const years = day.date.year === undefined ? steps(9).map((step) => today.year + step) : [day.date.year];
    dates = years.map((year) => DateTime.utc(year, day.date.month, day.date.day));
  }
  return dates.flatMap((date) => date.toISODate() ?? []);
}
