import type { Field } from "../../../changes/arguments/command.js";
import { formatNumber } from "../../../common/text.js";
import { SEARCH_DEPTH } from "../../../use-cases/reading/requests.js";
import { type Markup, md } from "../../views/markup.js";

export const searchField: Field<string> = {
  label: "Search",
  placeholder: "TEXT",
  hint: "Text to look for, such as a label, a reason, a user id or a request id.",
  aliases: ["q", "find"],
  shape: "prose",
  parse: (text: string): string => text.replace(/^<@(\w+)(?:\|[^>]*)?>$/, "$1").toLowerCase(),
};

export function depthNote(total: number, noun: string): Markup | undefined {
  return total > SEARCH_DEPTH
    ? md`Only the latest ${formatNumber(SEARCH_DEPTH)} of ${formatNumber(total)} ${noun} were searched.`
    : undefined;
}
