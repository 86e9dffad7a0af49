import type { App, ViewSubmitAction } from "@slack/bolt";
import type { Texts } from "../../changes/arguments/command.js";
import { reasonField } from "../../changes/arguments/common-fields.js";
import { Fault, Refusal } from "../../common/errors.js";
import { within } from "../../common/time.js";
import { ticketField, ticketRules } from "../../use-cases/commands/request-fields.js";
import { reviewEmergency } from "../../use-cases/emergency/decide.js";
import { arrayPolicy } from "../../use-cases/policy/array-policy.js";
import { readRequest } from "../../use-cases/reading/requests.js";
import { auditingRefusal } from "../../use-cases/requests/decide.js";
import { checkTicket, TicketRequired } from "../../workflow/approval/ticket.js";
import { parseRequestId } from "../../workflow/request/request.js";
import { draftFrom, editedCommand } from "../commands/changes/edit.js";
import type { SlashCommand } from "../commands/slash-command.js";
import { openForm } from "../forms/open.js";
import { normalise, unwrap } from "../grammar/normalise.js";
import { message } from "../views/blocks.js";
import { splitToken } from "../views/cards/buttons.js";
import { REVIEW_FORM, reviewForm } from "../views/cards/ticket.js";
import { md } from "../views/markup.js";
import { requestOfButton } from "./button-origin.js";
import { handleInteraction, type Interaction, type ListenerContext, senderOf } from "./interaction.js";
import { offerForm } from "./offers.js";

const ACK_WITHIN_MS: number = 2000;

/**
 * Runs `work`, which does what the named command does with these texts. If that lacks a ticket, a form asks for it.
 * Whether one is needed depends on the plan's risk, so it is not known before the array has been read.
 */
export async function askingForTicket(
  interaction: Interaction,
  name: string,
  texts: Texts,
  work: () => Promise<unknown>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    const command = interaction.bot.commands.find((each) => each.name === name);
    if (!(error instanceof TicketRequired) || !command) throw error;
    await openTicketForm(interaction, command, texts, error.message).catch((cause: unknown) => {
      if (!(cause instanceof Fault || cause instanceof Refusal)) throw cause;
      // A slow array can use up the three seconds in which Slack lets a form open.
      return offerForm(interaction, { command, texts }, `${error.message} Add \`ticket=\` to the command.`);
    });
  }
}

async function openTicketForm(
  interaction: Interaction,
  command: SlashCommand,
  texts: Texts,
  why: string,
): Promise<void> {
  const { bot, person, modal } = interaction;
  if (command.effect === "change") return openForm({ bot, person, modal }, { command, texts }, why);
  const request = await readRequest(bot, person, parseRequestId(texts.request ?? ""));
  if (command.name === "review") {
    const policy = arrayPolicy(bot, request.array).ticket;
    const hint = [ticketField.hint, policy && ticketRules(policy)].join(" ");
    return modal.show(reviewForm(request, hint, texts.reason));
  }
  await openForm(
    { bot, person, modal },
    draftFrom(bot, await editedCommand(bot, person, request.id, texts.changes)),
    why,
  );
}

export function listenForReviewForm(app: App, bot: ListenerContext): void {
  app.view<ViewSubmitAction>(REVIEW_FORM, async ({ ack, body, view }) => {
    const entered = (block: string): string => normalise(view.state.values[block]?.value?.value ?? "");
    const { value, token } = splitToken(view.private_metadata);
    const ticket = unwrap(entered("ticket"));
    const problem = await within(ACK_WITHIN_MS, problemWith(bot, value, ticket));
    if (problem) return ack({ response_action: "errors", errors: { ticket: problem.replaceAll("`", "") } });
    await ack();
    handleInteraction(bot, senderOf(body), async ({ person, say }) => {
      const id = parseRequestId(value);
      await auditingRefusal(bot, { by: person.id, action: "review", id }, async () => {
        await requestOfButton(bot, id, { token });
        const note = reasonField.parse(entered("reason")) || undefined;
        await reviewEmergency(bot, person, id, note, ticketField.parse(ticket) || undefined);
      });
      await say(message(md`*${id}* is marked as reviewed.`));
    });
  });
}

/** Only for showing a mistake beside the field. The review itself checks the ticket again, and reports any fault. */
async function problemWith(bot: ListenerContext, id: string, ticket: string): Promise<string | undefined> {
  try {
    checkTicket(arrayPolicy(bot, (await bot.store.requests.get(id)).array), ticketField.parse(ticket));
    return undefined;
  } catch (error) {
    return error instanceof Refusal ? error.message : undefined;
  }
}
