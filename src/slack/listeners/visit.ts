import type { RespondFn } from "@slack/bolt";
import type { Logger } from "pino";
import { Fault, Refusal } from "../../common/errors.js";
import { isOutage, TRY_AGAIN } from "../../store/outage.js";
import type { Person } from "../../workflow/access.js";
import type { Bot } from "../commands/slash-command.js";
import { post } from "../delivery/deliver.js";
import type { SlackDirectory } from "../directory.js";
import { type Answer, message } from "../views/blocks.js";
import { md } from "../views/markup.js";

export interface Reception extends Bot {
  directory: SlackDirectory;

  log: Logger;
}

/** Who sent a command, click or form, and how to answer them. */
export interface Sender {
  user: string;
  /** The user's own team, where the payload says. */
  team: string | undefined;
  /** Unique to this one delivery, and good for opening one modal. */
  trigger: string;
  /** Absent in App Home and in modals. */
  respond: RespondFn | undefined;
}

export function senderOf(
  { user, trigger_id }: { user: { id: string; team_id?: string }; trigger_id: string },
  respond?: RespondFn,
): Sender {
  return { user: user.id, team: user.team_id, trigger: trigger_id, respond };
}

export type Placement = "private" | "channel" | "replace";

export interface Visit {
  bot: Reception;
  person: Person;
  trigger: string;
  say(answer: Answer, placement?: Placement): Promise<void>;
}

/** Does the work after the acknowledgement, and makes sure that every failure reaches the sender. */
export function attend(
  bot: Reception,
  sender: Sender,
  work: (visit: Visit) => Promise<void>,
  freshness?: "fresh",
): void {
  const say = (shown: Answer, placement?: Placement): Promise<void> => answer(bot, sender, shown, placement);
  bot.tasks.run("answering a user", async () => {
    try {
      const person = await admit(bot, sender, freshness);
      if (person) await work({ bot, person, trigger: sender.trigger, say });
    } catch (error) {
      await say(message(md`⚠️ ${explain(bot, error)}`));
    }
  });
}

/** Undefined for something that Slack has delivered before. */
export async function admit(bot: Reception, sender: Sender, freshness?: "fresh"): Promise<Person | undefined> {
  const { repeated, thisMinute } = await bot.store.admit(sender.user, sender.trigger);
  if (repeated) return undefined;
  const most = bot.config.limits.commandsPerMinute;
  if (thisMinute > most)
    throw new Refusal(`That is more than ${most} commands in a minute. Wait a minute, and try again.`);
  return bot.directory.person(sender.user, freshness, sender.team);
}

export function explain({ log }: Reception, error: unknown): string {
  if (error instanceof Refusal) return error.message;
  log.warn({ err: error }, "could not do what a user asked");
  if (isOutage(error)) return TRY_AGAIN;
  return error instanceof Fault ? error.message : "Something went wrong on my side. Try again; my log has the details.";
}

export async function answer(
  bot: Reception,
  sender: Sender,
  { plainBlocks, ...shown }: Answer,
  placement: Placement = "private",
): Promise<void> {
  const { respond, user } = sender;
  try {
    const response_type = placement === "channel" ? "in_channel" : "ephemeral";
    // Without an explicit false, answering a button would overwrite the card for everybody.
    const response = await respond?.({ ...shown, response_type, replace_original: placement === "replace" });
    // A refusal can also come as a 200.
    if (response && !/"ok": ?false/.test(await response.text())) return;
  } catch (error) {
    if (!plainBlocks) bot.log.warn({ err: error }, "could not answer in place; sending a direct message");
  }
  if (plainBlocks) return answer(bot, sender, { ...shown, blocks: plainBlocks }, placement);
  await post(bot, { channel: user }, shown);
}
