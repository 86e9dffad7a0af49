import type { Field } from "../../changes/arguments/command.js";
import { formatNumber } from "../../common/text.js";
import { type Markup, md } from "../views/markup.js";

/** A search reads the records themselves, so it goes only this far back, and says so. */
export const SEARCH_DEPTH: number = 5000;

export const searchField: Field<string> = {
  label: "Search",
  placeholder: "TEXT",
  hint: "Words to look for: a label, a reason, a user id or a request.",
  aliases: ["q", "find"],
  shape: "prose",
  parse: (text: string): string => text.replace(/^<@(\w+)(?:\|[^>]*)?>$/, "$1").toLowerCase(),
};

export function depthNote(total: number, noun: string): Markup | undefined {
  return total > SEARCH_DEPTH
    ? md`Only the latest ${formatNumber(SEARCH_DEPTH)} of ${formatNumber(total)} ${noun} were searched.`
    : undefined;
}
