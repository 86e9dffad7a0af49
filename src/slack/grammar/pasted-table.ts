import type { Command } from "../../changes/arguments/command.js";
import { simplifyKey } from "./near-words.js";
import { normaliseTable } from "./normalise.js";

const FENCE: string = "```";

export function tableKeyOf({ fields }: Command): string | undefined {
  return Object.keys(fields).find((key) => fields[key]?.shape === "table");
}

/** Parts the words of a command from the table that follows them, in a code fence or on lines of its own. */
export function splitTable(typed: string, { fields }: Command): { words: string; table: string } {
  const whole = typed.trimStart();
  // The command may have been pasted inside the fence too.
  const text = whole.startsWith(FENCE) ? whole.replaceAll(FENCE, "") : whole;
  const [open, close] = [text.indexOf(FENCE), text.lastIndexOf(FENCE)];
  if (open >= 0) {
    const [inside, after] =
      close > open ? [text.slice(open + 3, close), text.slice(close + 3)] : [text.slice(open + 3), ""];
    return { words: `${text.slice(0, open)}\n${after}`, table: normaliseTable(FENCE + inside + FENCE) };
  }
  // A line such as `for=1h` must not pass for the table's title, which would be ignored.
  const keys = new Set(Object.keys(fields).map(simplifyKey));
  const isArgument = (line: string): boolean => keys.has(simplifyKey(/^\s*([\w-]{1,40}) ?=/.exec(line)?.[1] ?? ""));
  const [first = "", ...lines] = text.split(/\r\n|[\n\r\u2028]/);
  return {
    words: [first, ...lines.filter(isArgument)].join("\n"),
    table: normaliseTable(lines.filter((line) => !isArgument(line)).join("\n")),
  };
}
