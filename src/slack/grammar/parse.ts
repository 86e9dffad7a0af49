import type { Command } from "../../changes/arguments/command.js";
import { checkArgs, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code, didYouMean, formatList, formatNumber } from "../../common/text.js";
import { ArgumentReader } from "./arguments.js";
import { simplifyKey } from "./near-words.js";
import { linesOf, normalise, normaliseTable, unwrap } from "./normalise.js";
import { NotUnderstood } from "./not-understood.js";

export interface Parsed<C extends Command> {
  command: C;
  texts: Texts;
}

/** The text is too long, or holds several commands, so there is nothing to correct. */
export class NotOneCommand extends Refusal {}

/** Undefined for the bare command. */
export function parseCommand<C extends Command>(
  typed: string,
  commands: readonly C[],
  maxLength: number,
): Parsed<C> | undefined {
  const command = commandWithTable(typed, commands);
  const key = command && tableKeyOf(command);
  if (!command || !key) return parseWords(typed, commands, maxLength);
  // A table has a size limit of its own.
  const { words, table } = splitTable(typed, command);
  const parsed = parseWords(words, commands, maxLength);
  return parsed && table ? { ...parsed, texts: { ...parsed.texts, [key]: table } } : parsed;
}

/** The command that the text starts with, if it takes a table. */
export function commandWithTable<C extends Command>(typed: string, commands: readonly C[]): C | undefined {
  const { command } = splitCommand(normalise(typed.slice(0, 200).replaceAll("```", " ")), commands);
  return command && tableKeyOf(command) ? command : undefined;
}

function parseWords<C extends Command>(
  typed: string,
  commands: readonly C[],
  maxLength: number,
): Parsed<C> | undefined {
  if (typed.length > maxLength) {
    throw new NotOneCommand(
      `That command has ${formatNumber(typed.length)} characters, and the limit is ${formatNumber(maxLength)}. To name many volumes, use a range or a pattern.`,
    );
  }
  // A command pasted from a document may be wrapped in code marks, and may repeat the slash command.
  const lines = unwrap(linesOf(typed).join("\n"), "`*").trim().split("\n");
  const another = secondCommand(lines, commands);
  if (another) {
    throw new NotOneCommand(
      `I take one command at a time, and ${code(another)} looks like a second one. Nothing was done. Send each command separately. If those words belong to the reason, put the whole reason in quotes.`,
    );
  }
  const { first, second, command, rest } = splitCommand(lines.join(" "), commands);
  if (!first) return undefined;
  if (!command) throw unknownCommand(first, second, commands);
  return { command, texts: new ArgumentReader(command, rest).read() };
}

const SLASH: RegExp = /^\/[\w-]+(?: |$)/;

export function splitCommand<C extends Command>(
  text: string,
  commands: readonly C[],
): { first: string; second: string; command: C | undefined; rest: string } {
  const words = text.replace(SLASH, "").split(" ");
  const [first = "", second = ""] = words.slice(0, 2).map((word) => unwrap(word).toLowerCase().replace(/[–—]/, "-"));
  const command =
    commands.find(({ name }) => name === `${first} ${second}`) ?? commands.find(({ name }) => name === first);
  return { first, second, command, rest: words.slice(command?.name.split(" ").length).join(" ") };
}

/** Another command may start on a later line or, where a paste lost its line ends, at a slash. */
function secondCommand(lines: readonly string[], commands: readonly Command[]): string | undefined {
  const text = lines.join("\n");
  for (const { 0: gap, index } of text.matchAll(/\n| (?=\/[\w-]+ [a-z])/gi)) {
    const [before, after] = [text.slice(0, index), text.slice(index + 1)];
    const isQuoted = before.split('"').length % 2 === 0 && /^[^"]*(?<!=)"/.test(after);
    if (isQuoted || !before.replace(SLASH, "").trim()) continue;
    const line = (after.split("\n", 1)[0] ?? "").replace(/^(?:[-•>]|\d+[.)]) /, "").replace(/^[`*]+|`+$/g, "");
    if ((gap === "\n" || line.includes("=")) && isCommand(line, commands)) return line;
  }
  return undefined;
}

/** A reason's line may start with a command's word too, as in "keep an eye on it" or "volume full". */
function isCommand(line: string, commands: readonly Command[]): boolean {
  const { command, rest } = splitCommand(line, commands);
  if (!command) return false;
  const isPlainWord = !command.name.includes(" ");
  if (SLASH.test(line) || (!isPlainWord && rest.includes("="))) return true;
  if (isPlainWord && /^[a-z][a-z ,.']*$/i.test(rest)) return false;
  try {
    const { errors, missing } = checkArgs(command, new ArgumentReader(command, rest).read());
    return ![...errors, ...missing].some(({ field = "" }) => command.fields[field]?.positional);
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

function unknownCommand(first: string, second: string, commands: readonly Command[]): Refusal {
  if (first === "approve" || first === "reject")
    return new Refusal(
      "To approve or reject a request, use the buttons on its card, so that you see the plan first. `show CR-n` shows the card here.",
    );
  const names = commands.map(({ name }) => name);
  const hyphenated = names.filter((name) => name.startsWith(`${first}-${second} `)).map(code);
  if (hyphenated.length > 0)
    return new NotUnderstood(
      `${code(`${first}-${second}`)} is written with a hyphen.`,
      ` Use ${formatList(hyphenated, "or")}.`,
    );
  const family = names.filter((name) => name.startsWith(`${first} `));
  const typed = `${first} ${second}`.trim();
  const guess =
    didYouMean(typed, family.length > 0 ? family : names) || didYouMean(first, family.length > 0 ? [] : names);
  const advice = family.length > 0 ? ` Use ${formatList(family.map(code), "or")}.` : " `help` lists the commands.";
  if (!second && family.length > 0) return new Refusal(`${code(typed)} is not a command.${advice}`);
  return new NotUnderstood(`${code(typed)} is not a command.`, guess + advice);
}

const FENCE: string = "```";

function tableKeyOf({ fields }: Command): string | undefined {
  return Object.keys(fields).find((key) => fields[key]?.shape === "table");
}

/** Parts the words of a command from the table that follows them, in a code fence or on lines of its own. */
function splitTable(typed: string, { fields }: Command): { words: string; table: string } {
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
