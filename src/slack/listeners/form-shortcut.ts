import type { App, GlobalShortcut } from "@slack/bolt";
import { requireRole } from "../../workflow/policy/roles.js";
import { openForm } from "../forms/open.js";
import { waitingView } from "../forms/view.js";
import { FORM_SHORTCUT } from "../manifest.js";
import { handleInteraction, type Interaction, type ListenerContext, senderOf } from "./interaction.js";

export function listenForFormShortcut(app: App, bot: ListenerContext): void {
  app.shortcut<GlobalShortcut>({ type: "shortcut", callback_id: FORM_SHORTCUT }, async ({ ack, body }) => {
    await ack();
    handleInteraction(bot, senderOf(body), openEmptyForm, { opensModal: () => true });
  });
}

async function openEmptyForm({ bot, person, modal }: Interaction): Promise<void> {
  // A global shortcut has no channel to answer in, so a refusal needs the modal too.
  await modal.open(waitingView("Checking your role…"));
  requireRole(person, "requester", "request changes");
  await openForm(bot, modal, { command: undefined, texts: {} });
}
