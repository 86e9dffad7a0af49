import type { RespondFn } from "@slack/bolt";
import type { Logger } from "pino";
import { Fault, Refusal } from "../../common/errors.js";
import { isOutage, outageText } from "../../store/redis/errors.js";
import type { Person } from "../../workflow/roles.js";
import type { Bot } from "../commands/slash-command.js";
import { Modal } from "../forms/modal.js";
import { waitingView } from "../forms/view.js";
import type { SlackDirectory } from "../user-directory.js";
import { type Answer, message } from "../views/blocks.js";
import { md } from "../views/markup.js";
import { answer, type Origin, type Placement } from "./answer.js";

/** A trigger lasts three seconds, and the call that uses it needs some of them. */
const OPEN_MODAL_AFTER_MS: number = 750;

export interface ListenerContext extends Bot {
  directory: SlackDirectory;

  log: Logger;
}

/** Who sent a command, click or form, and how to answer them. */
export interface Sender extends Origin {
  /** The user's own team, where the payload says. */
  team: string | undefined;
  /** Unique to this one delivery, and good for opening one modal. */
  trigger: string;
}

export function senderOf(
  { user, trigger_id }: { user: { id: string; team_id?: string }; trigger_id: string },
  respond?: RespondFn,
): Sender {
  return { user: user.id, team: user.team_id, trigger: trigger_id, respond };
}

export interface Interaction {
  bot: ListenerContext;
  person: Person;
  modal: Modal;
  say(answer: Answer, placement?: Placement): Promise<void>;
}

interface Needs {
  /** Ask Slack about the sender anew. */
  freshness?: "fresh";
  /** If the look-ups are slow, the modal opens empty before they end. */
  opensModal?: boolean;
}

/** Does the work after the acknowledgement, and makes sure that every failure reaches the sender. */
export function handleInteraction(
  bot: ListenerContext,
  sender: Sender,
  work: (interaction: Interaction) => Promise<void>,
  { freshness, opensModal }: Needs = {},
): void {
  const say = (shown: Answer, placement?: Placement): Promise<void> => answer(bot, sender, shown, placement);
  const modal = new Modal(bot.client, sender);
  // The work meets a failure to open when it next uses the modal.
  const openEarly = (): Promise<void> => modal.open(waitingView("Checking your role…")).catch(() => undefined);
  bot.tasks.run("answering a user", async () => {
    const timer = opensModal ? setTimeout(openEarly, OPEN_MODAL_AFTER_MS) : undefined;
    try {
      const person = await admit(bot, sender, freshness);
      if (person) await work({ bot, person, modal, say });
    } catch (error) {
      const text = describeError(bot, error);
      await Promise.all([modal.showFailure(text), say(message(md`⚠️ ${text}`))]);
    } finally {
      clearTimeout(timer);
    }
  });
}

/** Undefined for something that Slack has delivered before. */
export async function admit(bot: ListenerContext, sender: Sender, freshness?: "fresh"): Promise<Person | undefined> {
  const { repeated, thisMinute } = await bot.store.admit(sender.user, sender.trigger);
  if (repeated) return undefined;
  const most = bot.config.limits.commandsPerMinute;
  if (thisMinute > most)
    throw new Refusal(`That is more than ${most} commands in a minute. Wait a minute, and try again.`);
  return bot.directory.person(sender.user, freshness, sender.team);
}

export function describeError({ log }: ListenerContext, error: unknown): string {
  if (error instanceof Refusal) return error.message;
  log.warn({ err: error }, "could not do what a user asked");
  if (isOutage(error)) return outageText(error);
  return error instanceof Fault ? error.message : "Something went wrong on my side. Try again; my log has the details.";
}
