import { DateTime } from "luxon";
import { Refusal } from "../common/errors.js";
import { code } from "../common/text.js";
import { parseDuration } from "../common/time.js";

/** A moment in the past: so long ago, or an ISO date that is read in the given zone unless it has an offset. */
export function parseSince(text: string, zone: string, now: number): number {
  const ago = parseDuration(text.replace(/^-/, ""));
  if (ago) return now - ago;
  const date = DateTime.fromISO(text.toUpperCase().replace(" ", "T"), { zone });
  if (/^\d{4}-\d\d-\d\d/.test(text) && date.isValid) return +date;
  throw new Refusal(
    `${code(text)} is not a time. Give how long ago, such as \`24h\`, or a date such as \`2030-01-31\`.`,
    "since",
  );
}
