import type { StorageArray } from "../../array/storage-array.js";
import { type Command, checkArgs, commandText, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { hasRole } from "../../workflow/policy/roles.js";
import { tokenOf } from "../../workflow/request/identity.js";
import type { Bot, SlashCommand } from "../commands/slash-command.js";
import { withArray } from "../commands/slash-command.js";
import { NotUnderstood } from "../grammar/not-understood.js";
import { type Parsed, parseCommand } from "../grammar/parse.js";
import { suggestedCommands } from "../grammar/suggestions.js";
import { actions, LIMITS, message, sections } from "../views/blocks.js";
import { type CommandButton, commandButton, entryToken, withToken } from "../views/cards/buttons.js";
import { md } from "../views/markup.js";
import type { Interaction } from "./interaction.js";
import { type Trial, trialsOf } from "./try-command.js";

/** Slack takes this many buttons in one block. */
const MAX_BUTTONS: number = 25;

const MAX_CORRECTIONS: number = 8;
/** A command may have a wrong word and a wrong name, and the right name may be on two volumes. */
const MAX_MISTAKES: number = 3;

/**
 * Answers a refusal with a button for each guess, and for each command that the refusal suggests. Every one is tried
 * first, so that no button leads to an error. False if nothing was said.
 */
export async function offerCorrections(
  interaction: Interaction,
  text: string,
  refusal: Refusal,
  guesses: readonly Parsed<SlashCommand>[],
  when: "only if one works" | "or say why not",
): Promise<boolean> {
  const { bot, person } = interaction;
  const suggested = suggestedCommands(refusal.message, text, bot.commands);
  const candidates = [...guesses, ...suggested].filter(({ command }) => hasRole(person, command.role));
  const trials = await corrected(interaction, candidates, MAX_MISTAKES);
  const usable = trials.filter((trial) => !trial.refusal || trial.needsForm).slice(0, MAX_CORRECTIONS);
  const buttons = (await Promise.all(usable.map((trial) => buttonOfTrial(bot, trial)))).flat();
  const problem = refusal instanceof NotUnderstood ? refusal.problem : refusal.message;
  if (buttons.length === 0) {
    const [failed] = trials;
    if (!failed?.refusal || when === "only if one works") return false;
    const meant = code(commandText(failed.command, failed.texts));
    await offer(interaction, `${problem}\n${meant} would not work either. ${failed.refusal.message}`, []);
    return true;
  }
  const choices = formatList(
    buttons.map(({ label }) => code(label)),
    "or",
  );
  const isSaid = !(refusal instanceof NotUnderstood) && suggested.some(({ command }) => command === usable[0]?.command);
  const opening = refusal instanceof NotUnderstood ? ` Did you mean ${choices}?` : `\nYou can run ${choices} instead.`;
  const lacksArguments = usable.every(({ command, texts }) => checkArgs(command, texts).missing.length > 0);
  const toMend = usable.every(({ needsForm }) => needsForm) && usable[0]?.refusal?.message;
  const ending = lacksArguments
    ? " A form will ask for the rest."
    : toMend && `\nThe button opens the form, since more is wrong. ${toMend}`;
  await offer(interaction, `${problem}${isSaid ? "" : opening}${ending || ""}`, buttons);
  return true;
}

/** Tries each command. One that is refused with a suggestion gives way to what that suggests, if that works. */
async function corrected(
  interaction: Interaction,
  candidates: readonly Parsed<SlashCommand>[],
  mistakes: number,
): Promise<Trial[]> {
  const follow = async (trial: Trial): Promise<Trial[]> => {
    if (!trial.refusal || mistakes === 1) return [trial];
    const text = commandText(trial.command, trial.texts);
    const next = suggestedCommands(trial.refusal.message, text, interaction.bot.commands);
    const better = (await corrected(interaction, next, mistakes - 1)).filter((each) => !each.refusal || each.needsForm);
    return better.length > 0 ? better : [trial];
  };
  const tried = distinct(candidates)
    .slice(0, MAX_CORRECTIONS)
    .map((each) => trialsOf(interaction, each));
  return distinct((await Promise.all((await Promise.all(tried)).flat().map(follow))).flat());
}

function distinct<T extends Parsed<SlashCommand>>(all: readonly T[]): T[] {
  return [...new Map(all.map((each) => [commandText(each.command, each.texts), each])).values()];
}

async function buttonOfTrial(
  bot: Bot,
  trial: Trial,
  label: string = commandText(trial.command, trial.texts),
): Promise<CommandButton[]> {
  const array = trial.texts.array ? bot.fleet.find(trial.texts.array) : undefined;
  return (await buttonFor(bot, label, trial, array)).map((button) => ({ ...button, opensForm: trial.needsForm }));
}

/** Offers to run the same command on each of these arrays on which it works. The `unanswered` are not asked again. */
export async function offerArrays(
  interaction: Interaction,
  { command, texts }: Parsed<SlashCommand>,
  words: string,
  arrays: readonly StorageArray[],
  unanswered: readonly StorageArray[] = [],
): Promise<void> {
  const offers = await Promise.all(
    arrays.map(async ({ name }) => {
      const asked = { command, texts: { ...texts, array: name } };
      const isSilent = unanswered.some((array) => array.name === name);
      const trials: Trial[] = isSilent ? [asked] : await corrected(interaction, [asked], MAX_MISTAKES);
      const buttons = trials
        .filter((trial) => !trial.refusal || trial.needsForm)
        .map((trial) => buttonOfTrial(interaction.bot, trial, trial.texts === asked.texts ? name : undefined));
      const refusal = buttons.length === 0 && trials[0]?.refusal;
      return {
        buttons: (await Promise.all(buttons)).flat(),
        problem: refusal && `On ${code(name)}: ${refusal.message}`,
      };
    }),
  );
  const lines = [words, ...offers.flatMap(({ problem }) => problem || [])];
  await offer(
    interaction,
    lines.join("\n"),
    offers.flatMap(({ buttons }) => buttons),
  );
}

/** Offers to open the form that could not be shown. Running the same command again opens it for an edit or a review. */
export async function offerForm(interaction: Interaction, parsed: Parsed<SlashCommand>, words: string): Promise<void> {
  const { bot } = interaction;
  const array = parsed.texts.array ? bot.fleet.find(parsed.texts.array) : undefined;
  const buttons = await buttonFor(bot, "Add a ticket", parsed, array);
  await offer(
    interaction,
    words,
    buttons.map((button) => ({ ...button, opensForm: true })),
  );
}

async function offer({ modal, say }: Interaction, words: string, buttons: readonly CommandButton[]): Promise<void> {
  const text = md`⚠️ ${words}`;
  const elements = buttons.slice(0, MAX_BUTTONS).map((button, index) => commandButton(button, index));
  await Promise.all([modal.showFailure(words), say(message(text, [...sections(text), ...actions(elements)]))]);
}

/** No button, if it could not carry the command whole. */
async function buttonFor(
  bot: Bot,
  label: string,
  { command, texts: { array: _name, ...texts } }: Parsed<SlashCommand>,
  array: StorageArray | undefined,
): Promise<CommandButton[]> {
  const text = commandText(command, texts);
  const token = await tokenFor(bot, command, texts);
  const button = { ...(array ? withArray(array, label, text) : { label, command: text }), token };
  const fits = withToken(button.command, token).length <= LIMITS.buttonValue;
  return fits && readsBack(bot, text, texts) ? [button] : [];
}

/** Quotes inside a value can make the written command mean something else. */
function readsBack({ commands }: Bot, text: string, texts: Texts): boolean {
  try {
    const read = parseCommand(text, commands, LIMITS.buttonValue)?.texts ?? {};
    return Object.keys({ ...texts, ...read }).every((key) => read[key] === texts[key]);
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

async function tokenFor({ store }: Bot, command: Command, texts: Texts): Promise<string | undefined> {
  const { request: id, entry: seq } = checkArgs(command, texts).args as Record<string, unknown>;
  const request = typeof id === "string" ? await store.requests.find(id) : undefined;
  const entry = typeof seq === "number" ? await store.audit.entry(seq) : undefined;
  return request ? tokenOf(request) : entry && entryToken(entry);
}
