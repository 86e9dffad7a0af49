import type { Command, Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { normalise } from "./normalise.js";
import { type Parsed, parseCommand } from "./parse.js";

/**
 * Refusals are plain text in which backticks mark names. A refusal that suggests a name first quotes what was typed.
 * This matches the sentence with the suggestion, up to a "like" or "such as", which only gives an example.
 * So every layer can suggest a name without knowing which command was typed.
 */
const SUGGESTING: RegExp =
  /(?:Did you mean|It is part of|it may mean|\b[Tt]ype) (?=`)((?:`[^`]*`|(?! like | such as )[^`.?\n])*)/g;
/** Whole commands to choose from follow this. */
const CHOOSING: RegExp = /you mean:(.*)/s;

function namesIn(text: string): string[] {
  return Array.from(text.matchAll(/`([^`]*)`/g), ([, name = ""]) => name.replace(/^"(.*)"$/, "$1"));
}

/** The commands that a refusal of `text` suggests: the text again, with each suggested name in place of the wrong one. */
export function suggestedCommands<C extends Command>(
  refusal: string,
  text: string,
  commands: readonly C[],
): Parsed<C>[] {
  const parse = (typed: string): Parsed<C>[] => {
    try {
      return [parseCommand(typed, commands, Number.POSITIVE_INFINITY) ?? []].flat();
    } catch (error) {
      if (error instanceof Refusal) return [];
      throw error;
    }
  };
  const [parsed] = parse(text);
  const choices = (CHOOSING.exec(refusal)?.[1] ?? "").split("\n").flatMap((line) => {
    // After its command, a line of a list describes that choice.
    return namesIn(line).slice(0, line.startsWith("•") ? 1 : undefined);
  });
  const chosen = choices.flatMap(parse).map(({ command, texts }) => {
    const kept = Object.entries(parsed?.texts ?? {}).filter(([key]) => key in command.fields);
    return { command, texts: { ...Object.fromEntries(kept), ...texts } };
  });
  const corrected = refusal.split("\n").flatMap((line) =>
    [...line.matchAll(SUGGESTING)].flatMap(({ 1: sentence = "", index }) => {
      const quoted = namesIn(line.slice(0, index));
      return namesIn(sentence).flatMap((meant) =>
        parsed ? withValue(parsed, quoted, meant) : withKey(normalise(text), quoted, meant).flatMap(parse),
      );
    }),
  );
  return [...chosen, ...corrected];
}

function withKey(text: string, quoted: readonly string[], meant: string): string[] {
  const key = quoted.find((each) => each.endsWith("=") && text.includes(each));
  return key ? [text.replace(key, () => `${meant}=`)] : [];
}

/** A refusal also quotes names that were right, such as the array's. So the array is the last place to look. */
function withValue<C extends Command>(
  { command, texts }: Parsed<C>,
  quoted: readonly string[],
  meant: string,
): Parsed<C>[] {
  const others = Object.keys(texts).filter((key) => key !== "array" && key !== "reason");
  for (const keys of [others, ["array"]]) {
    for (const typed of quoted) {
      for (const key of keys) {
        const value = replaced(texts[key] ?? "", typed, meant);
        if (value !== undefined) return [{ command, texts: { ...texts, [key]: value } as Texts }];
      }
    }
  }
  return [];
}

/** `typed` may be the whole value, an item of a list, the name after `host:`, or one word. */
function replaced(value: string, typed: string, meant: string): string | undefined {
  const literal = typed.replace(/[^\w\s]/g, "\\$&");
  const pattern = new RegExp(`(?<=^|[\\s,-])((?:host|label): ?)?${literal}(?=$|[\\s,-])`, "i");
  const whole = new RegExp(`(?<=^|,)((?:host|label): ?)?${literal}(?=$|,)`, "i");
  const fitting = [whole, pattern].find((each) => typed !== "" && each.test(value));
  return fitting && value.replace(fitting, (_all, prefix = "") => (meant.includes(":") ? meant : prefix + meant));
}
