import type { App } from "@slack/bolt";
import { ArrayNotNamed } from "../../array/fleet.js";
import { checkArgs, commandText, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { asTypedToday } from "../../use-cases/volumes/locate-array.js";
import { hasRole, requireRole, requireViewer } from "../../workflow/policy/roles.js";
import { help } from "../commands/help.js";
import type { SlashCommand } from "../commands/slash-command.js";
import { openForm } from "../forms/open.js";
import { waitingView } from "../forms/view.js";
import { type Parsed, parseCommand } from "../grammar/parse.js";
import type { Placement } from "./answer.js";
import { chooseArray, keyThatFindsArray, withOnlyArray } from "./choose-array.js";
import { describeError, handleInteraction, type Interaction, type ListenerContext } from "./interaction.js";
import { answerNotUnderstood, answerRefused } from "./not-run.js";
import { offerArrays } from "./offers.js";
import { askingForTicket } from "./tickets.js";

export function listenForCommands(app: App, bot: ListenerContext): void {
  app.command(bot.config.slack.command, async ({ ack, command, respond }) => {
    await ack();
    const sender = { user: command.user_id, team: command.team_id, trigger: command.trigger_id, respond };
    const text = command.text ?? "";
    handleInteraction(bot, sender, (interaction) => runCommand(interaction, text), {
      opensModal: () => opensForm(bot, text),
    });
  });
}

/** Whether this text leads to the form, for someone who may use it. It calls neither Slack nor Redis. */
export function opensForm(bot: ListenerContext, text: string): boolean {
  try {
    const parsed = parseCommand(text, bot.commands, bot.config.limits.commandLength);
    return !parsed || needsForm(bot, parsed.command, parsed.texts);
  } catch {
    // Running the command gives the refusal.
    return false;
  }
}

function needsForm(bot: ListenerContext, command: SlashCommand, texts: Texts): boolean {
  if (command.effect !== "change") return false;
  const { errors, missing } = checkArgs(command, texts);
  const lacksArray = command.change !== undefined && bot.fleet.all.length > 1 && texts.array === undefined;
  const needsArray = lacksArray && !keyThatFindsArray(bot, { command, texts });
  return errors.length === 0 && (missing.length > 0 || needsArray);
}

/** Runs a command's text, whether it was typed or sat in a button. A stored one names its array by key. */
export async function runCommand(
  interaction: Interaction,
  text: string,
  placement: Placement = "private",
  { inForm, isStored }: { inForm?: boolean; isStored?: boolean } = {},
): Promise<void> {
  const { bot, person, modal } = interaction;
  requireViewer(person);
  let parsed: Parsed<SlashCommand> | undefined;
  try {
    parsed = parseCommand(text, bot.commands, bot.config.limits.commandLength);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return runInstead(interaction, await answerNotUnderstood(interaction, text, error));
  }
  if (!parsed && hasRole(person, "requester"))
    return openForm({ bot, person, modal }, { command: undefined, texts: {} });
  if (!parsed) await modal.showFailure("You need the requester role to request changes.");
  if (parsed && isStored) parsed = { ...parsed, texts: asTypedToday(bot, parsed) };
  const { command, texts } = parsed ?? { command: help, texts: {} as Texts };
  requireRole(person, command.role, `use ${code(command.name)}`);
  if (placement !== "private" && command.effect !== "read")
    throw new Refusal("Only the answer to a command that looks something up can be shared.");
  const { errors } = checkArgs(command, texts);
  if (errors.length > 0)
    return runInstead(interaction, await answerNotUnderstood(interaction, text, refusalOf(errors)));
  try {
    await runParsed(interaction, { command, texts }, placement, inForm);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    await runInstead(
      interaction,
      await answerRefused(interaction, isStored ? commandText(command, texts) : text, error),
    );
  }
}

/** The command is the bot's own, so its refusal is final. */
async function runInstead(interaction: Interaction, text: string | undefined): Promise<void> {
  const parsed =
    text === undefined ? undefined : parseCommand(text, interaction.bot.commands, Number.POSITIVE_INFINITY);
  if (parsed) await runParsed(interaction, parsed, "private");
}

async function runParsed(
  interaction: Interaction,
  { command, texts }: Parsed<SlashCommand>,
  placement: Placement,
  inForm?: boolean,
): Promise<void> {
  const { bot, person, say } = interaction;
  const { args, missing } = checkArgs(command, texts);
  if (needsForm(bot, command, texts) || (inForm && command.effect === "change")) {
    if (texts.array) bot.fleet.pick(texts.array);
    return openFilledForm(interaction, { command, texts }).catch((error: unknown) => {
      // If the form can't be shown, a message says which arguments are missing.
      throw refusalOf([new Refusal(describeError(bot, error)), ...missing]);
    });
  }
  if (missing.length > 0) throw refusalOf(missing);
  const chosen = await chooseArray(interaction, { command, texts });
  if (!chosen) return;
  try {
    await askingForTicket(interaction, command.name, chosen, () =>
      command.run(
        { ...args, array: chosen.array },
        { bot, person, texts: chosen, shared: placement === "channel", say: (shown) => say(shown, placement) },
      ),
    );
  } catch (error) {
    if (!(error instanceof ArrayNotNamed)) throw error;
    await offerArrays(interaction, { command, texts }, error.message, bot.fleet.all);
  }
}

async function openFilledForm({ bot, person, modal }: Interaction, parsed: Parsed<SlashCommand>): Promise<void> {
  // The trigger would expire while the arrays are asked.
  if (keyThatFindsArray(bot, parsed)) await modal.open(waitingView("Asking each array for that volume…"));
  await openForm({ bot, person, modal }, { command: parsed.command, texts: await withOnlyArray(bot, parsed) });
}

function refusalOf(problems: readonly Refusal[]): Refusal {
  return new Refusal(problems.map(({ message }) => message).join("\n"));
}
