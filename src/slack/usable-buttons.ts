import type { Button, KnownBlock } from "@slack/types";
import { may } from "../workflow/policy/permissions.js";
import { hasRole, type Person } from "../workflow/policy/roles.js";
import type { Bot } from "./commands/slash-command.js";
import { splitCommand } from "./grammar/parse.js";
import { ACTION, actionOfButton } from "./views/cards/buttons.js";

/**
 * Leaves out the buttons that this person would be refused, from blocks that nobody else sees.
 * This is only a courtesy: every click is still authorised.
 */
export async function withUsableButtons(
  bot: Pick<Bot, "store" | "commands">,
  person: Person,
  blocks: readonly KnownBlock[],
): Promise<KnownBlock[]> {
  const isUsable = async (element: { type: string }): Promise<boolean> =>
    element.type !== "button" || mayPress(bot, person, element as Button);
  const kept = blocks.map(async (block): Promise<KnownBlock[]> => {
    if (block.type === "section" && block.accessory && !(await isUsable(block.accessory)))
      return [{ ...block, accessory: undefined }];
    if (block.type !== "actions") return [block];
    const usable = await Promise.all(block.elements.map(isUsable));
    const elements = block.elements.filter((_, index) => usable[index]);
    return elements.length > 0 ? [{ ...block, elements }] : [];
  });
  return (await Promise.all(kept)).flat();
}

async function mayPress(
  bot: Pick<Bot, "store" | "commands">,
  person: Person,
  { action_id = "", value = "" }: Button,
): Promise<boolean> {
  const [action = ""] = action_id.split("#");
  const onRequest = actionOfButton(action);
  if (onRequest) return may(person, onRequest, await bot.store.requests.get(value.split(" ")[0] ?? ""));
  const role =
    action === ACTION.run || action === ACTION.form ? splitCommand(value, bot.commands).command?.role : undefined;
  return role === undefined || hasRole(person, role);
}
