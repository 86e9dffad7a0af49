import type { Command } from "../../changes/arguments/command.js";
import { COMPLAINT_WORDS } from "../../use-cases/volumes/subject-words.js";
import { simplifyKey } from "./near-words.js";
import { linesOf, unwrap } from "./normalise.js";
import { splitCommand } from "./parse.js";

/** A `complaint` says that something is slow, or is a pasted alert. `words` may still name a host or a volume. */
export type FreeText = "complaint" | "words";

/** Such as `instance="ora01:9100"` or `Host: ora01`. */
const ALERT_FIELD: RegExp = /\w ?= ?\S|\w\*?:\*? \S/g;

/** What sort of free text this is. Undefined for an attempt at a command, which must get that command's own refusal. */
export function freeTextIn(typed: string, commands: readonly (Command & { effect: string })[]): FreeText | undefined {
  const lines = linesOf(typed);
  const text = unwrap(lines.join(" "), "`*");
  const { command } = splitCommand(text, commands);
  const keys = Array.from(text.matchAll(/([a-z][\w-]{0,40}) ?=/gi), ([, key = ""]) => simplifyKey(key));
  const isOwnKey = (key: string): boolean => Object.keys(command?.fields ?? {}).some((own) => simplifyKey(own) === key);
  if (command?.name !== "why" && (command?.name.includes(" ") || keys.some(isOwnKey))) return undefined;
  const words =
    text
      .toLowerCase()
      .replace(/\breason ?=.*/, "")
      .match(/[\w-]+/g) ?? [];
  const isAlert =
    !command && !keys.includes("reason") && lines.length > 1 && (text.match(ALERT_FIELD)?.length ?? 0) > 1;
  if (isAlert || words.some((word) => COMPLAINT_WORDS.has(word))) return "complaint";
  return !command || command.name === "why" ? "words" : undefined;
}
