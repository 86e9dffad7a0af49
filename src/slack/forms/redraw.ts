import { z } from "zod";
import { pause } from "../../common/time.js";
import type { Person } from "../../workflow/policy/roles.js";
import type { Bot } from "../commands/slash-command.js";
import { type Draft, editingSchema } from "./draft.js";
import { Modal } from "./modal.js";
import { drawForm } from "./open.js";

const SUBMITTED: string = "submitted";
/** Slack reports every key, and a redraw reads the array. So it waits until the typing pauses. */
const TYPING_PAUSE_MS: number = 400;

interface Choice {
  /** The form's view. */
  id: string;
  at: number;
  isTyping?: boolean;
}
const contentsSchema = z.object({
  command: z.string().optional(),
  texts: z.record(z.string(), z.string()),
  editing: editingSchema.optional(),
  unfolded: z.array(z.string()).optional(),
});

/**
 * Redraws a form for the latest choice made in it. Slack's view hash is not used, because it would let the earlier of
 * two quick choices win. Updates can also arrive out of order, so the latest choice is checked again after each.
 */
export async function followChoice(
  bot: Bot,
  person: Person,
  { id, at, isTyping }: Choice,
  { command, ...entries }: Draft,
): Promise<void> {
  const { formChoices } = bot.store;
  const modal = new Modal(bot.client, { id });
  const latest = async (): Promise<string | undefined> => (await formChoices.latest(id))?.contents;
  await formChoices.add(id, { at, contents: JSON.stringify({ command: command?.name, ...entries }) });
  if (isTyping) {
    await pause(TYPING_PAUSE_MS);
    if ((await formChoices.latest(id))?.at !== at) return;
  }
  let shown: string | undefined;
  for (let wanted = await latest(); wanted && wanted !== shown && wanted !== SUBMITTED; wanted = await latest()) {
    const contents = contentsSchema.parse(JSON.parse(wanted));
    const view = await drawForm(bot, person, {
      ...contents,
      command: bot.commands.find(({ name }) => name === contents.command),
    });
    if ((await latest()) !== wanted) continue;
    await modal.show(view);
    shown = wanted;
  }
}

/** Stops a redraw that is still under way from replacing the outcome of a submission. */
export async function dropChoices({ store: { formChoices } }: Bot, id: string): Promise<void> {
  const latest = await formChoices.latest(id);
  if (latest) await formChoices.add(id, { at: latest.at + 0.001, contents: SUBMITTED });
}
