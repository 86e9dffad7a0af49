import { accepts } from "../../changes/arguments/command.js";
import { atField, forField } from "./timing-fields.js";

/** What people put before a time or a duration. */
const LEAD: RegExp = /(?<![a-z])(?:for|at|until|till)(?: ?[=:] ?| )|@ ?|(?:--|[–—])[a-z]+ /gi;

/** The reason's closing words may ask for a time, and a quote in the wrong place can turn `for=` or `at=` into words. */
export function timingInReason(reason: string): { duration: boolean; start: boolean } {
  const found = {
    duration: /(?:\bfor ?= ?|(?:--|[–—])for )"?\d/i.test(reason),
    start: /(?:\bat ?= ?|(?:--|[–—])at )"?[+\d]/i.test(reason),
  };
  let rest = reason.slice(-120);
  // Twice, for "at 22:00 for 2 hours".
  for (let round = 0; round < 2; round++) {
    rest = rest.replace(/(?:[\s.,;!)"'–—-]|\b(?:please|pls|thanks|only|and)\b)+$/i, "");
    const closing = closingTime(rest);
    if (!closing) break;
    found[closing.means] = true;
    rest = rest.slice(0, closing.from);
  }
  return found;
}

function closingTime(text: string): { means: "duration" | "start"; from: number } | undefined {
  for (const { 0: lead, index: from } of text.matchAll(LEAD)) {
    const value = text.slice(from + lead.length).replace(/^(?:the next|about|another) /i, "");
    if (!/^(?:at|@)/i.test(lead) && accepts(forField, value)) return { means: "duration", from };
    if (isTime(value)) return { means: /^(?:until|till|for)/i.test(lead) ? "duration" : "start", from };
  }
  const unled = /\b(?:in|today|tonight|tomorrow|on)\b.*/gi;
  for (let match = unled.exec(text); match; match = unled.exec(text)) {
    if (isTime(match[0])) return { means: "start", from: match.index };
    unled.lastIndex = match.index + 1;
  }
  return undefined;
}

/** One more word may follow it, such as a zone that `at=` would refuse. */
function isTime(text: string): boolean {
  return !/^now\b/i.test(text) && (accepts(atField, text) || accepts(atField, text.replace(/ [a-z]{1,5}$/i, "")));
}
