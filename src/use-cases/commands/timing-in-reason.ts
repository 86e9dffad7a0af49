import { type Args, accepts, type Fields } from "../../changes/arguments/command.js";
import { atField, forField } from "./timing-fields.js";

/** What people put before a time or a duration. */
const TIME_PREFIX: RegExp = /(?<![a-z])(?:for|at|until|till)(?: ?[=:] ?| )|@ ?|(?:--|[–—])[a-z]+ /gi;

export const PERMANENT_NOTE: string = "The reason mentions a duration, but this change is permanent.";

/** Warns when the reason mentions a time that the change ignores. `ifDuration` is the warning for a duration. */
export function timingNote({ reason = "", at, for: forMs }: Args<Fields>, ifDuration: string): string | undefined {
  const { duration, start } = timingInReason(String(reason));
  const notes = [
    duration && forMs === undefined && ifDuration,
    start &&
      !at &&
      "The reason mentions a start time, but this change is not scheduled. To schedule a change, use `at=`.",
  ];
  return notes.filter(Boolean).join(" ") || undefined;
}

/** Finds a duration or a start time at the end of a reason, or a `for=` or `at=` that a misplaced quote put inside it. */
export function timingInReason(reason: string): { duration: boolean; start: boolean } {
  const found = {
    duration: /(?:\bfor ?= ?|(?:--|[–—])for )"?\d/i.test(reason),
    start: /(?:\bat ?= ?|(?:--|[–—])at )"?[+\d]/i.test(reason),
  };
  let rest = reason.slice(-120);
  // Twice, for "at 22:00 for 2 hours".
  for (let round = 0; round < 2; round++) {
    rest = rest.replace(/(?:[\s.,;!)"'–—-]|\b(?:please|pls|thanks|only|and)\b)+$/i, "");
    const trailing = trailingTime(rest);
    if (!trailing) break;
    found[trailing.means] = true;
    rest = rest.slice(0, trailing.from);
  }
  return found;
}

function trailingTime(text: string): { means: "duration" | "start"; from: number } | undefined {
  for (const { 0: prefix, index: from } of text.matchAll(TIME_PREFIX)) {
    const value = text.slice(from + prefix.length).replace(/^(?:the next|about|another) /i, "");
    if (!/^(?:at|@)/i.test(prefix) && accepts(forField, value)) return { means: "duration", from };
    if (isTime(value)) return { means: /^(?:until|till|for)/i.test(prefix) ? "duration" : "start", from };
  }
  const unprefixed = /\b(?:in|today|tonight|tomorrow|on)\b.*/gi;
  for (let match = unprefixed.exec(text); match; match = unprefixed.exec(text)) {
    if (isTime(match[0])) return { means: "start", from: match.index };
    unprefixed.lastIndex = match.index + 1;
  }
  return undefined;
}

/** One more word may follow it, such as a zone that `at=` would refuse. */
function isTime(text: string): boolean {
  return !/^now\b/i.test(text) && (accepts(atField, text) || accepts(atField, text.replace(/ [a-z]{1,5}$/i, "")));
}
