import { type Command, checkArgs } from "../../changes/arguments/command.js";
import { type KnownNames, LooseReader, looksLikeVolume, wordsOf } from "./loose-arguments.js";
import { OTHER_NAMES, simplifyKey, wordCost } from "./near-words.js";
import { linesOf, unwrap } from "./normalise.js";
import { type Parsed, splitCommand } from "./parse.js";

type Candidate = Command & { effect: "read" | "change" | "act" };
type Guess<C extends Command> = Parsed<C> & { cost: number };

const MAX_GUESSES: number = 4;
const MAX_WORDS: number = 60;
/** The words of a name are looked for among this many. */
const NAME_WITHIN_WORDS: number = 4;
const MISSING_WORD_COST: number = 3;
const MISSING_ARGUMENT_COST: number = 2;
/** The commands that tell about a thing whose name is typed alone. */
const ABOUT_A_NAME: readonly string[] = ["show", "why", "volume"];

/**
 * The commands that refused text most likely meant, best first. Every command is tried: its name in any order, in part
 * or misspelt, and the other words as its arguments. The readings that assume least are kept. They are only to offer.
 */
export function nearMisses<C extends Candidate>(typed: string, commands: readonly C[], known: KnownNames): Parsed<C>[] {
  const text = unwrap(linesOf(typed).join(" "), "`*").replace(/^\/[\w-]+ /, "");
  const words = wordsOf(text);
  if (words.length > MAX_WORDS || text.split('"').length % 2 === 0) return [];
  const { command: named, rest } = splitCommand(text, commands);
  const read = (command: C, args: readonly string[], cost: number): Guess<C>[] =>
    bestReading(command, args, cost, known);
  const about = (names: readonly string[], args: readonly string[]): Guess<C>[] =>
    names.flatMap((name) => commands.filter((each) => each.name === name).flatMap((each) => read(each, args, 0)));
  const isName = (args: readonly string[]): boolean =>
    ((/^\D/.test(args[0] ?? "") || /^[\d:a-f]+$/i.test(args[0] ?? "")) && looksLikeVolume(args[0] ?? "", known)) ||
    known.isLabel(args.join(" "));
  const byName = (among: readonly C[]): Guess<C>[] =>
    among.flatMap((command) => {
      const { args, cost, isNamed } = takeName(command, words, commands);
      if (isNamed) return read(command, args, cost);
      // Otherwise, only a key of its own points to a change.
      return read(command, args, cost).filter(({ texts }) =>
        command.anyOf?.some(
          (key) => key in texts && args.some((word) => simplifyKey(word).startsWith(key.slice(0, 4))),
        ),
      );
    });
  if (!named) {
    const attempts = [
      (): Guess<C>[] => byName(commands),
      (): Guess<C>[] => (isName(words) ? about(ABOUT_A_NAME, words) : []),
      (): Guess<C>[] => about(["requests"], words).filter(({ texts }) => !texts.search && texts.filter),
      (): Guess<C>[] =>
        words.length === 1 && !isNameWord(text.toLowerCase(), commands)
          ? [...about(["why"], words), ...about(["find"], words)].map((guess) => ({ ...guess, cost: 0 }))
          : [],
    ];
    return firstFound(attempts);
  }
  // A command that was named correctly is never swapped for one that changes something else.
  const args = wordsOf(rest);
  return firstFound([
    (): Guess<C>[] => read(named, args, 0),
    // `show qos batch_01` starts with a whole command, but is `qos show` the other way round.
    (): Guess<C>[] =>
      byName(commands.filter(({ name }) => name.endsWith(` ${named.name}`))).filter(
        ({ cost }) => cost < MISSING_WORD_COST,
      ),
    (): Guess<C>[] =>
      named.effect === "read" && named.name !== "find" && args.length === 1 && isName(args)
        ? about(ABOUT_A_NAME, args)
        : [],
  ]);
}

function firstFound<C extends Candidate>(attempts: readonly (() => Guess<C>[])[]): Parsed<C>[] {
  for (const attempt of attempts) {
    const guesses = attempt();
    const lowest = Math.min(...guesses.map(({ cost }) => cost));
    const best = guesses.filter(({ cost }) => cost === lowest);
    if (best.length > 0) return best.slice(0, MAX_GUESSES).map(({ command, texts }) => ({ command, texts }));
  }
  return [];
}

function isNameWord(word: string, commands: readonly Command[]): boolean {
  return commands.some(({ name }) => name.split(/[ -]/).includes(word));
}

/** Takes the words of the command's name out of the first few. */
function takeName(
  { name, effect }: Candidate,
  words: readonly string[],
  commands: readonly Command[],
): { args: string[]; cost: number; isNamed: boolean } {
  const parts = name.split(/[ -]/);
  const args = words.flatMap((word, index) => {
    const lower = word.toLowerCase();
    const pieces = ((index === 0 && OTHER_NAMES.get(lower)) || lower).split(/[-_–— ]/);
    return index < NAME_WITHIN_WORDS && pieces.every((piece) => isNameWord(piece, commands)) ? pieces : [word];
  });
  let [cost, isNamed] = [0, false];
  for (const part of parts) {
    const costs = args.slice(0, NAME_WITHIN_WORDS).map((word) => {
      const found = wordCost(word.toLowerCase(), part);
      // A word of another name is not a typing mistake.
      return found === undefined || (found > 1 && isNameWord(word.toLowerCase(), commands)) ? MISSING_WORD_COST : found;
    });
    const lowest = Math.min(MISSING_WORD_COST, ...costs);
    cost += lowest;
    if (lowest === MISSING_WORD_COST) continue;
    args.splice(costs.indexOf(lowest), 1);
    // `qos` alone does not ask for `qos clear`. A command that changes something needs its verb.
    isNamed ||= effect === "read" || part === parts.at(-1);
  }
  return { args, cost, isNamed };
}

function bestReading<C extends Candidate>(
  command: C,
  words: readonly string[],
  nameCost: number,
  known: KnownNames,
): Guess<C>[] {
  const guesses = [...new LooseReader(command, words, known).readings()].flatMap(({ texts, cost }) => {
    const { errors, missing } = checkArgs(command, texts);
    // The form asks for what a change lacks. Nothing asks for what another command lacks.
    if (errors.length > 0 || (missing.length > 0 && command.effect !== "change")) return [];
    const lacking = missing.filter(({ field }) => field !== "reason").length;
    // Where the words fit both, a look-up is the likelier meaning.
    const doubt = command.effect === "read" ? 0 : 0.5;
    return [{ command, texts, cost: nameCost + cost + lacking * MISSING_ARGUMENT_COST + doubt }];
  });
  return guesses.sort((a, b) => a.cost - b.cost).slice(0, 1);
}
