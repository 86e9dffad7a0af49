import { Refusal } from "../../common/errors.js";
import { code, didYouMean } from "../../common/text.js";
import { WEEKDAYS } from "../../config/policy.js";
import { abbreviationAdvice } from "../../config/time-zones.js";
import type { WeeklyHours } from "../time/calendar.js";
import { type Day, parseClock, parseDay, parseZone, WEEKDAY_NAMES } from "../time/parse-time.js";
import { neverEnds } from "./recurrence.js";

const ADVICE: string = "Give days and hours, such as `mon-fri 08:00-18:00`, `sat,sun 9am-5pm` or `daily 22:00-06:00`.";
const CLOCK: string = String.raw`\d\d?(?:[:.h]?\d\d|h)?(?: ?[ap]\.?m\.?)?|noon|midday|midnight`;
const HOURS: RegExp = new RegExp(
  String.raw`(?:from |between )?(?<![\d:.])(${CLOCK})(?:-| and )(${CLOCK})(?![\d:])`,
  "g",
);
const DAY_GROUPS: readonly (readonly [RegExp, string])[] = [
  [/\b(?:week|work|working|business) ?(?:days?|nights?)\b/g, "mon-fri"],
  [/\bweekends?\b/g, "sat-sun"],
  [/\b(?:daily|nightly|(?:every|each) ?(?:day|night))\b/g, "mon-sun"],
];

/** Reads `during=`. Days without hours are whole days, and hours without days are daily. */
export function parseDuring(typed: string): WeeklyHours {
  if (typed.length > 120) throw new Refusal(`That is too long. ${ADVICE}`);
  const text = typed
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/ ?(?:[-‐-―−~]|\.\.) ?| (?:to|through|thru|till|until) /g, "-");
  const [hours, ...more] = text.matchAll(HOURS);
  if (more.length > 0) throw new Refusal("A schedule has one range of hours. Make a request for each range.");
  if (/\d/.test(text.replace(HOURS, ""))) throw new Refusal(`I can't read the hours in ${code(typed)}. ${ADVICE}`);
  const sides = text.replace(HOURS, "\n").split("\n").map(parseDays);
  if (sides.filter((days) => days.length > 0).length > 1) {
    throw new Refusal(
      `Put all the days on one side of the hours. They are the days on which a period starts. ${ADVICE}`,
    );
  }
  const named = sides.flat();
  if (!hours && named.length === 0) throw new Refusal(ADVICE);
  const days = WEEKDAYS.filter((_, index) => named.length === 0 || named.includes(index));
  const during = { days, ...(hours ? parseHours(hours[1] ?? "", hours[2] ?? "") : { from: 0, to: 1440 }) };
  if (!neverEnds(during)) return during;
  throw new Refusal(
    `${code(typed)} would never end. Give hours, as in \`daily 22:00-06:00\`, or leave out \`during=\` for a permanent change.`,
  );
}

/** Monday is 0. A range may pass the end of the week, as `fri-mon` does. */
function parseDays(text: string): number[] {
  const words = DAY_GROUPS.reduce((all, [pattern, range]) => all.replace(pattern, range), text)
    .replace(/\b(?:every|each|on|at|and|from|all day)\b|\./g, " ")
    .replace(/\b[a-z]+\/[a-z_/]+/g, (word) => (parseZone(word) ? refuseZone() : word))
    .split(/[ ,;&+/:]+/)
    .filter(Boolean);
  return words.flatMap((word) => {
    const [first = 0, last = first, ...extra] = word.split("-").map((name) => weekdayOf(name || word));
    if (extra.length > 0)
      throw new Refusal(`${code(word)} is not a range of days. List days with commas: \`mon,wed,fri\`.`);
    return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, step) => (first + step) % 7);
  });
}

function refuseZone(): never {
  throw new Refusal("Give the time zone by itself, as in `zone=Europe/London`.");
}

function weekdayOf(word: string): number {
  const stem = word.replace(/(?<=...)s$/, "");
  const index = WEEKDAY_NAMES.findIndex((name) => stem.length >= 2 && name.startsWith(stem));
  if (index >= 0) return index;
  if (/^(?:utc|z)$/.test(word) || abbreviationAdvice(word)) refuseZone();
  throw new Refusal(`${code(word)} is not a day.${didYouMean(word, [...WEEKDAYS, ...WEEKDAY_NAMES])} ${ADVICE}`);
}

function parseHours(start: string, end: string): Pick<WeeklyHours, "from" | "to"> {
  let from = minutesAt(start) % 1440;
  const to = minutesAt(end) || 1440;
  // A time such as `5` or `5:30` may be on either clock. One such as `05:00`, `17` or `5pm` is certain.
  const isOpen = (time: string): boolean => /^(?:[1-9]|1[0-2])(?:[:.]\d\d)?$/.test(time);
  const hasHalf = (time: string): boolean => /[ap]\.?m/.test(time);
  if (isOpen(start) && hasHalf(end) && (to - from + 1440) % 1440 > 720) from = (from + 720) % 1440;
  const isEndUnclear = hasHalf(start) || (from < 13 * 60 && to <= from);
  if (isOpen(end) && isEndUnclear) {
    throw new Refusal(
      `${code(end)} may be in the morning or the evening. Add \`am\` or \`pm\`, or use the 24-hour clock, as in \`09:00-17:00\`.`,
    );
  }
  if (from === to) {
    throw new Refusal("The hours start and end at the same time. For whole days, give only the days, as in `sat,sun`.");
  }
  return { from, to };
}

function minutesAt(time: string): number {
  const plain = time.replace(/^(\d\d?)h?(\d\d)(?!\d)/, "$1:$2").replace(/h$/, "");
  if (/^24(?:[:.]00)?$/.test(plain)) return 1440;
  const [hour, minute] = parseClock(plain)?.split(":").map(Number) ?? [];
  if (hour === undefined || minute === undefined) throw new Refusal(`${code(time)} is not a time of day. ${ADVICE}`);
  return hour * 60 + minute;
}

/** Reads `zone=`. An abbreviation is refused, because it does not say when the clocks change. */
export function parseTimeZone(typed: string): string {
  const advice = abbreviationAdvice(typed);
  if (advice) throw new Refusal(advice);
  const text = typed.trim().replace(/ /g, "_");
  const known = Intl.supportedValuesOf("timeZone");
  const lower = text.toLowerCase();
  const matches = known.filter((zone) => `/${zone.toLowerCase()}`.endsWith(`/${lower}`));
  const zone = matches.length === 1 ? matches[0] : parseZone(text);
  if (zone) return zone;
  throw new Refusal(
    `${code(typed)} is not a time zone.${didYouMean(text, known)} Give a name such as \`Europe/London\`, or \`UTC\`.`,
  );
}

/** Reads `until=`. */
export function parseLastDay(text: string): Day {
  const day = text.length <= 80 ? parseDay(text) : undefined;
  if (day) return day;
  throw new Refusal(`${code(text)} is not a day. Give the last day, such as \`2030-03-31\`, \`31 Mar\` or \`fri\`.`);
}
