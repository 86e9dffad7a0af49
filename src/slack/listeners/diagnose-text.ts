import { volumeName } from "../../changes/volume-subjects.js";
import { code, formatCount, formatList } from "../../common/text.js";
import { arraysToRead } from "../../use-cases/reading/arrays.js";
import { subjectWords } from "../../use-cases/volumes/subject-words.js";
import { type Clue, type Mention, workloadsMentioned } from "../../use-cases/volumes/workloads-in-text.js";
import { withArray } from "../commands/slash-command.js";
import { actions, context, message, sections } from "../views/blocks.js";
import { commandButton } from "../views/cards/buttons.js";
import { join, md } from "../views/markup.js";
import { ROWS_PER_SCREEN, type Row, rowBlocks } from "../views/report.js";
import { hostAsTyped } from "../views/volumes/listed-host.js";
import type { Interaction } from "./interaction.js";
import { tryCommand } from "./try-command.js";

const MAX_TEXT_LENGTH: number = 20_000;
const MAX_WORDS_QUOTED: number = 3;
const SURE_CLUES: readonly Clue[] = ["name", "word", "part"];
const SINCE: RegExp = /\b(?:since[ =]|for (?:the )?(?:last |past )?)(\d\d?:\d\d|\d+ ?(?:m|mins?|minutes?|h|hours?))\b/i;

export interface Mentions {
  found: Mention[];
  failures: string[];
}

export function mentionsIn({ bot, person }: Interaction, text: string): Promise<Mentions> {
  return workloadsMentioned(arraysToRead(bot, person), text.slice(0, MAX_TEXT_LENGTH));
}

function whyCommand(mention: Mention): string {
  return `why ${"host" in mention ? hostAsTyped(mention.host.name) : `id:${mention.id}`}`;
}

/**
 * Leads from a complaint or an alert to the diagnosis. Gives the command to run if it is clear which. Otherwise it
 * offers the choices.
 */
export async function diagnoseText(interaction: Interaction, text: string): Promise<string | undefined> {
  const mentions = await mentionsIn(interaction, text);
  const [first, ...others] = mentions.found;
  if (first && others.length === 0 && SURE_CLUES.includes(first.clue)) {
    const command = `${whyCommand(first)} array=${first.array.name}`;
    const since = SINCE.exec(text)?.[1]?.replace(" ", "");
    const withSince = since && `${command} since=${since}`;
    return withSince && !text.includes("\n") && (await tryCommand(interaction, withSince)) ? withSince : command;
  }
  if (!first && subjectWords(text).length === 0 && /[a-z]/i.test(text)) return "why";
  await offerMentions(interaction, text, mentions);
  return undefined;
}

export async function offerMentions({ say }: Interaction, text: string, { found, failures }: Mentions): Promise<void> {
  const title = md`${headingFor(text, found)}`;
  const isCut = found.length > ROWS_PER_SCREEN;
  const cut = isCut && `These are the first ${ROWS_PER_SCREEN} of ${found.length}. For another, type \`why NAME\`.`;
  const needsList = isCut || !found.some(({ clue }) => SURE_CLUES.includes(clue));
  await say(
    message(title, [
      ...sections(title),
      ...(found.length > 0 ? rowBlocks(found.slice(0, ROWS_PER_SCREEN).map(rowOf)) : []),
      ...context(join([cut, ...failures], " ")),
      ...actions(needsList ? [commandButton({ label: "List what is slow", command: "why" }, 0)] : []),
    ]),
  );
}

function headingFor(text: string, found: readonly Mention[]): string {
  const [first] = found;
  if (first?.clue === "number" && !("host" in first))
    return "A number in that message may be a volume's id. Choose the volume if it is the right one.";
  if (first?.clue === "likeness") return "I found no host or volume by its exact name. Did you mean one of these?";
  if (first) return found.length > 1 ? "Which one is slow?" : "Is this what is slow?";
  const words = subjectWords(text);
  const isShort = words.length > 0 && words.length <= MAX_WORDS_QUOTED;
  const what = isShort ? `with ${formatList(words.map(code), "or")} in its name` : "in that message";
  return `I found no host or volume ${what}. Type \`why NAME\`, or list what is slow.`;
}

function rowOf(mention: Mention): Row {
  const such = "host" in mention && mention.example && ` such as ${code(mention.example)}`;
  const name =
    "host" in mention
      ? md`Host ${code(mention.host.name)}, with ${formatCount(mention.host.volumes.length, "volume")}${such},`
      : volumeName(mention.id, mention.label);
  return {
    text: md`${name} on ${code(mention.array.name)}`,
    shortcut: withArray(mention.array, "Diagnose", whyCommand(mention)),
  };
}
