import type { Command, Texts } from "../../changes/command.js";
import { Refusal } from "../../common/errors.js";
import { code, didYouMean, figure, listed } from "../../common/text.js";
import { ArgumentReader } from "./arguments.js";
import { normalise, unwrap } from "./normalise.js";

export interface Parsed<C extends Command> {
  command: C;
  texts: Texts;
}

/** Undefined for the bare command. */
export function parseCommand<C extends Command>(
  typed: string,
  commands: readonly C[],
  longest: number,
): Parsed<C> | undefined {
  if (typed.length > longest) {
    throw new Refusal(
      `That is ${figure(typed.length)} characters, and a command takes ${figure(longest)}. Use a range or a pattern for many volumes.`,
    );
  }
  // A whole command pasted from a document comes in its code marks, and may bring the slash command along.
  const words = unwrap(normalise(typed), "`*")
    .trim()
    .replace(/^\/[\w-]+(?: |$)/, "")
    .split(" ");
  const [first = "", second = ""] = words.slice(0, 2).map((word) => unwrap(word).toLowerCase().replace(/[–—]/, "-"));
  if (!first) return undefined;
  const command =
    commands.find(({ name }) => name === `${first} ${second}`) ?? commands.find(({ name }) => name === first);
  if (!command) throw unknownCommand(first, second, commands);
  const rest = words.slice(command.name.split(" ").length).join(" ");
  return { command, texts: new ArgumentReader(command, rest).read() };
}

function unknownCommand(first: string, second: string, commands: readonly Command[]): Refusal {
  if (first === "approve" || first === "reject")
    return new Refusal("That is a button on the card, so that you see the plan first. `show CR-n` brings it here.");
  const names = commands.map(({ name }) => name);
  const hyphenated = names.filter((name) => name.startsWith(`${first}-${second} `)).map(code);
  if (hyphenated.length > 0) return new Refusal(`That is written with a hyphen. There are ${listed(hyphenated)}.`);
  const family = names.filter((name) => name.startsWith(`${first} `));
  const typed = `${first} ${second}`.trim();
  const guess =
    didYouMean(typed, family.length > 0 ? family : names) || didYouMean(first, family.length > 0 ? [] : names);
  const advice = family.length > 0 ? ` There are ${listed(family.map(code))}.` : " `help` lists the commands.";
  return new Refusal(`${code(typed)} is not a command.${second || family.length === 0 ? guess : ""}${advice}`);
}
