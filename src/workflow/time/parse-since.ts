import { DateTime } from "luxon";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { parseDuration } from "../../common/time.js";
import { knownZone } from "./calendar.js";
import { datesOf, parseSpokenTime } from "./parse-time.js";

/** Parses a past time: a duration ago, or the latest matching day and time. A zone in the text replaces `timeZone`. */
export function parseSince(text: string, timeZone: string, now: number): number {
  return parsePast(text, timeZone, now, "since");
}

/** Parses the end of a range, and returns the first moment after the range. A day without a time includes that whole day. */
export function parseUntil(text: string, timeZone: string, now: number): number {
  const moment = parsePast(text, timeZone, now, "until");
  const spoken = parseSpokenTime(text);
  const isWholeDay = /^\d{4}-\d\d-\d\d$/.test(text) || (spoken !== undefined && spoken.clock === undefined);
  return isWholeDay ? +DateTime.fromMillis(moment, { zone: knownZone(timeZone) }).plus({ days: 1 }) : moment;
}

/** Parses `--since` and `--until`, which are in UTC. `until` is the first moment after the range. */
export function parseRange(texts: { since?: string; until?: string }, now: number): { since?: number; until?: number } {
  const since = texts.since === undefined ? undefined : parseSince(texts.since, "UTC", now);
  const until = texts.until === undefined ? undefined : parseUntil(texts.until, "UTC", now);
  if (since !== undefined && until !== undefined && until <= since)
    throw new Refusal("--until must be later than --since. Swap them, or give other times.");
  return { since, until };
}

function parsePast(text: string, timeZone: string, now: number, field: "since" | "until"): number {
  const ago = parseDuration(text.replace(/^-|^(?:last|past) | ago$/i, ""));
  if (ago) return now - ago;
  const date = DateTime.fromISO(text.toUpperCase().replace(" ", "T"), { zone: knownZone(timeZone) });
  if (/^\d{4}-\d\d-\d\d/.test(text) && date.isValid) return +date;
  const spoken = parseSpokenTime(text);
  if (!spoken) {
    throw new Refusal(
      `${code(text)} is not a time. Give how long ago, such as \`24h\`, or a day such as \`yesterday 22:00\` or \`2030-01-31\`.`,
      field,
    );
  }
  const zone = spoken.zone ?? knownZone(timeZone);
  const moments = datesOf(spoken.day, DateTime.fromMillis(now, { zone }), -1).map(
    (day) => +DateTime.fromISO(`${day}T${spoken.clock ?? "00:00"}`, { zone }),
  );
  const latest = moments.find((each) => each <= now);
  if (latest === undefined) throw new Refusal(`${code(text)} is in the future. Give an earlier time.`, field);
  return latest;
}
