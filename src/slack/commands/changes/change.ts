import { describePlan } from "../../../changes/describe-plan.js";
import { formatCount } from "../../../common/text.js";
import { type Asked, requestChange } from "../../../use-cases/commands/request-change.js";
import type { RequestCommand } from "../../../use-cases/commands/request-command.js";
import { repeatedBy } from "../../../use-cases/requests/asked-again.js";
import { message } from "../../views/blocks.js";
import { offerToCancel } from "../../views/cards/asked-again.js";
import { emergencyReceipt } from "../../views/cards/emergency.js";
import { channelLink, join, md } from "../../views/markup.js";
import type { Invocation, SlashCommand } from "../slash-command.js";
import { receiptNotes } from "./receipt-notes.js";

/** Makes the request, and tells its requester where the card is. */
export async function request(
  asked: Asked,
  { bot, person, say }: Pick<Invocation, "bot" | "person" | "say">,
): Promise<void> {
  const made = await requestChange(bot, person, asked);
  const { id, quorum, plan } = made;
  const next = quorum === 0 ? "you to confirm it" : formatCount(quorum, "approval");
  const notes = await receiptNotes(bot, made);
  const receipt = message(
    md`📝 ${id === asked.editing?.id && "Your edit is saved. "}*${id}* waits for ${next} in ${channelLink(bot.config.slack.channel)}.\n${join([describePlan(plan), ...notes])}`,
  );
  await say({
    ...receipt,
    blocks: [...receipt.blocks, ...emergencyReceipt(made), ...offerToCancel(await repeatedBy(bot.store, made))],
  });
}

export function slashChange(command: RequestCommand): SlashCommand {
  return {
    ...command,
    effect: "change",
    role: "requester",
    run(_args, invocation: Invocation): Promise<void> {
      const { texts, editing } = invocation;
      return request({ name: command.name, texts, editing }, invocation);
    },
  };
}
