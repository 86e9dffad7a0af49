import type { StorageArray } from "../../array/storage-array.js";
import { type Command, checkArgs, commandText, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { hasRole } from "../../workflow/policy/roles.js";
import { tokenOf } from "../../workflow/request/identity.js";
import type { Bot, SlashCommand } from "../commands/slash-command.js";
import { withArray } from "../commands/slash-command.js";
import { nearMisses } from "../grammar/near-miss.js";
import { NotUnderstood } from "../grammar/not-understood.js";
import { commandWithTable, type Parsed, parseCommand } from "../grammar/parse.js";
import { actions, LIMITS, message, sections } from "../views/blocks.js";
import { type CommandButton, commandButton, entryToken, withToken } from "../views/cards/buttons.js";
import { md } from "../views/markup.js";
import type { Interaction } from "./interaction.js";

/** Slack takes this many buttons in one block. */
const MAX_BUTTONS: number = 25;

/** Answers refused text with the commands that it probably meant. Throws the refusal if there are none. */
export async function offerCorrections(interaction: Interaction, text: string, refusal: Refusal): Promise<void> {
  const { bot, person } = interaction;
  const { fleet } = bot;
  // A button could not carry the table.
  if (commandWithTable(text, bot.commands)) throw refusal;
  const guesses = nearMisses(text, bot.commands, {
    isArray: (name) => fleet.find(name) !== undefined,
    isLabel: (wanted) =>
      fleet.all.some(
        ({ inventory }) => inventory.idsWhere((label) => label.toLowerCase() === wanted.toLowerCase()).length > 0,
      ),
  }).filter(({ command, texts }) => hasRole(person, command.role) && (!texts.array || fleet.find(texts.array)));
  const offered = await Promise.all(
    guesses.map(({ command, texts }) => {
      const array = texts.array ? fleet.find(texts.array) : undefined;
      return buttonFor(bot, commandText(command, texts), { command, texts }, array);
    }),
  );
  const buttons = offered.flat();
  if (buttons.length === 0) throw refusal;
  const choices = formatList(
    buttons.map(({ label }) => code(label)),
    "or",
  );
  const words =
    refusal instanceof NotUnderstood
      ? `${refusal.problem} Did you mean ${choices}?`
      : `${refusal.message}\nYou can run ${choices} instead.`;
  const opensForm = guesses.every(({ command, texts }) => checkArgs(command, texts).missing.length > 0);
  await offer(interaction, opensForm ? `${words} A form will ask for the rest.` : words, buttons);
}

/** Offers to run the same command on each of these arrays. */
export async function offerArrays(
  interaction: Interaction,
  parsed: Parsed<SlashCommand>,
  words: string,
  arrays: readonly StorageArray[],
): Promise<void> {
  const buttons = await Promise.all(arrays.map((array) => buttonFor(interaction.bot, array.name, parsed, array)));
  await offer(interaction, words, buttons.flat());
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
