import type { App } from "@slack/bolt";
import { checkArgs, type Texts } from "../../changes/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { hasRole, requireRole } from "../../workflow/access.js";
import { help } from "../commands/help.js";
import { openForm } from "../forms/open.js";
import { parseCommand } from "../grammar/parse.js";
import { attend, type Placement, type Reception, type Visit } from "./visit.js";

export function listenForCommands(app: App, bot: Reception): void {
  app.command(bot.config.slack.command, async ({ ack, command, respond }) => {
    await ack();
    const sender = { user: command.user_id, team: command.team_id, trigger: command.trigger_id, respond };
    attend(bot, sender, (visit) => runCommand(visit, command.text ?? ""));
  });
}

/** Runs a command's text, whether it was typed or sat in a button. */
export async function runCommand(visit: Visit, text: string, placement: Placement = "private"): Promise<void> {
  const { bot, person, trigger, say } = visit;
  requireRole(person, "viewer", "use this bot");
  const parsed = parseCommand(text, bot.commands, bot.config.limits.commandLength);
  if (!parsed && hasRole(person, "requester")) return openForm(bot, trigger, { command: undefined, texts: {} });
  const { command, texts } = parsed ?? { command: help, texts: {} as Texts };
  requireRole(person, command.role, `use ${code(command.name)}`);
  if (placement !== "private" && command.effect !== "read")
    throw new Refusal("Only the answer to a read can be shared.");
  const { args, errors, missing } = checkArgs(command, texts);
  if (errors.length > 0) throw refusalOf(errors);
  const needsArray = command.change && bot.fleet.all.length > 1 && texts.array === undefined;
  if (command.effect === "change" && (missing.length > 0 || needsArray)) {
    if (texts.array) bot.fleet.pick(texts.array);
    // Where the form can't open, words still say what is missing.
    const opened = await openForm(bot, trigger, { command, texts }).then(
      () => true,
      () => false,
    );
    if (opened) return;
  }
  if (missing.length > 0) throw refusalOf(missing);
  await command.run(args, {
    bot,
    person,
    texts,
    shared: placement === "channel",
    say: (shown) => say(shown, placement),
  });
}

function refusalOf(problems: readonly Refusal[]): Refusal {
  return new Refusal(problems.map(({ message }) => message).join("\n"));
}
