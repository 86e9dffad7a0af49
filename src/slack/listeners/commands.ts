import type { App } from "@slack/bolt";
import { checkArgs } from "../../changes/command.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { requireRole } from "../../workflow/access.js";
import { help } from "../commands/help.js";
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
  const { bot, person, say } = visit;
  requireRole(person, "viewer", "use this bot");
  const { command, texts } = parseCommand(text, bot.commands, bot.config.limits.commandLength) ?? {
    command: help,
    texts: {},
  };
  requireRole(person, command.role, `use ${code(command.name)}`);
  if (placement !== "private" && command.effect !== "read")
    throw new Refusal("Only the answer to a read can be shared.");
  const { args, errors, missing } = checkArgs(command, texts);
  const problems = errors.length > 0 ? errors : missing;
  if (problems.length > 0) throw new Refusal(problems.map((problem) => problem.message).join("\n"));
  await command.run(args, {
    bot,
    person,
    texts,
    shared: placement === "channel",
    say: (shown) => say(shown, placement),
  });
}
