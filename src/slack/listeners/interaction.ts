import type { RespondFn } from "@slack/bolt";
import type { Logger } from "pino";
import { Fault, Refusal } from "../../common/errors.js";
import { pause } from "../../common/time.js";
import { isOutage, outageText } from "../../store/redis/errors.js";
import type { Person } from "../../workflow/policy/roles.js";
import type { Bot } from "../commands/slash-command.js";
import { Modal } from "../forms/modal.js";
import { waitingView } from "../forms/view.js";
import { withUsableButtons } from "../usable-buttons.js";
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

interface InteractionOptions {
  /** Looks the sender up in Slack again instead of using the cache. */
  freshness?: "fresh";
  /** Whether the work will open a modal. If so, and the look-ups are slow, a waiting modal opens before the trigger expires. */
  opensModal?: () => boolean;
}

/** Does the work after the acknowledgement, and makes sure that every failure reaches the sender. */
export function handleInteraction(
  bot: ListenerContext,
  sender: Sender,
  work: (interaction: Interaction) => Promise<void>,
  { freshness, opensModal }: InteractionOptions = {},
): void {
  const say = (shown: Answer, placement?: Placement): Promise<void> => answer(bot, sender, shown, placement);
  const sayTo =
    (person: Person): Interaction["say"] =>
    async (shown: Answer, placement?: Placement): Promise<void> => {
      if (placement === "channel") return say(shown, placement);
      const blocks = await withUsableButtons(bot, person, shown.blocks);
      const plainBlocks = shown.plainBlocks && (await withUsableButtons(bot, person, shown.plainBlocks));
      await say({ ...shown, blocks, plainBlocks }, placement);
    };
  const modal = new Modal(bot.client, sender);
  // If opening fails, `work` gets the error when it next uses the modal.
  const openEarly = (): void => {
    if (opensModal?.()) modal.open(waitingView("Checking your role…")).catch(() => undefined);
  };
  bot.tasks.run("answering a user", async () => {
    const timer = setTimeout(openEarly, OPEN_MODAL_AFTER_MS);
    try {
      await waitForEndOfBurst();
      const person = await admit(bot, sender, freshness);
      if (person) await work({ bot, person, modal, say: sayTo(person) });
    } catch (error) {
      const text = describeError(bot, error);
      await Promise.all([modal.showFailure(text), say(message(md`⚠️ ${text}`))]);
    } finally {
      clearTimeout(timer);
    }
  });
}

/** Applies the rate limit and looks the sender up. Undefined if Slack has delivered this interaction before. */
export async function admit(bot: ListenerContext, sender: Sender, freshness?: "fresh"): Promise<Person | undefined> {
  const { repeated, thisMinute } = await bot.store.admit(sender.user, sender.trigger);
  if (repeated) return undefined;
  const max = bot.config.limits.commandsPerMinute;
  if (thisMinute > max)
    throw new Refusal(`You have sent more than ${max} commands in a minute. Wait a minute, and try again.`);
  const person = await bot.directory.person(sender.user, freshness, sender.team);
  bot.store.names.remember(person);
  return person;
}

export function describeError({ log }: ListenerContext, error: unknown): string {
  if (error instanceof Refusal) return error.message;
  log.warn({ err: error }, "could not do what a user asked");
  if (isOutage(error)) return outageText(error);
  return error instanceof Fault ? error.message : "Something went wrong on my side. Try again. My log has the details.";
}

/** Interactions that arrive closer together than this are a burst. */
const GAP_MS: number = 5;
const MAX_WAIT_MS: number = 100;

let lastArrival: number = Number.NEGATIVE_INFINITY;

/** Lets every interaction of a burst be acknowledged before work on them begins. A lone interaction does not wait. */
async function waitForEndOfBurst(): Promise<void> {
  const arrival = performance.now();
  const isBurst = arrival - lastArrival < GAP_MS;
  lastArrival = arrival;
  if (!isBurst) return;
  do await pause(GAP_MS);
  while (performance.now() < Math.min(lastArrival + GAP_MS, arrival + MAX_WAIT_MS));
}
