import { checkArgs, type Texts } from "../../changes/arguments/command.js";
import { namesVolumes, namesWorkload, type Selector } from "../../changes/arguments/volume-fields.js";
import { NotFound } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { askArraysFor, describeUnanswered, onlyArray } from "../../use-cases/volumes/array-of-volumes.js";
import type { Bot, SlashCommand } from "../commands/slash-command.js";
import type { Parsed } from "../grammar/parse.js";
import { message } from "../views/blocks.js";
import { md } from "../views/markup.js";
import type { Interaction } from "./interaction.js";
import { offerArrays } from "./offers.js";

const EACH_ARRAY_WITHIN_MS: number = 15 * SECOND;
const SAY_WORKING_AFTER_MS: number = 5 * SECOND;
/** The form has a list of arrays, so it need not wait as long. */
const BEFORE_FORM_WITHIN_MS: number = 4 * SECOND;

/** The argument whose volumes can tell which array is meant, if that is open. */
export function keyThatFindsArray({ fleet }: Bot, { command, texts }: Parsed<SlashCommand>): string | undefined {
  if (fleet.all.length === 1 || texts.array !== undefined) return undefined;
  // A victim is not what the command changes.
  return Object.keys(texts).find((key) => key !== "victim" && namesVolumes(command.fields[key]));
}

function wantedIn({ command, texts }: Parsed<SlashCommand>, key: string): Parameters<typeof askArraysFor>[1] {
  const names = [checkArgs(command, texts).args[key] as Selector | Selector[]].flat();
  return namesWorkload(command.fields[key]) ? { workloads: names } : { volumes: names };
}

/** For a form: the arguments, with `array=` if only one array can be meant. */
export async function withOnlyArray(bot: Bot, parsed: Parsed<SlashCommand>): Promise<Texts> {
  const key = keyThatFindsArray(bot, parsed);
  const array = key && onlyArray(await askArraysFor(bot, wantedIn(parsed, key), BEFORE_FORM_WITHIN_MS));
  return array ? { ...parsed.texts, array: array.name } : parsed.texts;
}

/** The arguments, with the `array=` that the volumes imply. Undefined if the person has been asked to choose. */
export async function chooseArray(interaction: Interaction, parsed: Parsed<SlashCommand>): Promise<Texts | undefined> {
  const { bot, say } = interaction;
  const key = keyThatFindsArray(bot, parsed);
  if (!key) return parsed.texts;
  const asking = askArraysFor(bot, wantedIn(parsed, key), EACH_ARRAY_WITHIN_MS);
  if (!(await within(SAY_WORKING_AFTER_MS, asking))) await say(message(md`_Asking each array for that volume…_`));
  const answers = await asking;
  const only = onlyArray(answers);
  if (only) return { ...parsed.texts, array: only.name };
  const possible = answers.filter(({ has }) => has !== "no").map(({ array }) => array);
  if (possible.length === 0) throw new NotFound(answers.map(({ problem }) => problem).join("\n"));
  const holders = answers.filter(({ has }) => has === "yes").map(({ array }) => code(array.name));
  const typed = code(parsed.texts[key] ?? "");
  const keys = formatList(
    possible.map(({ name }) => code(`array=${name}`)),
    "or",
  );
  const unanswered = answers.filter(({ has }) => has === "unknown");
  const lines = [
    holders.length > 0 ? `${typed} is on ${formatList(holders)}.` : `No array that answered has ${typed}.`,
    ...unanswered.map(describeUnanswered),
    `Add ${keys}, or press the array's button.`,
  ];
  await offerArrays(
    interaction,
    parsed,
    lines.join("\n"),
    possible,
    unanswered.map(({ array }) => array),
  );
  return undefined;
}
