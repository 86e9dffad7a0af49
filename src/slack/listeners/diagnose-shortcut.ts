import type { App, MessageShortcut } from "@slack/bolt";
import { DIAGNOSE_SHORTCUT } from "../manifest.js";
import { unescapeText } from "../views/markup.js";
import { runCommand } from "./commands.js";
import { diagnoseText } from "./diagnose-text.js";
import { handleInteraction, type ListenerContext, senderOf } from "./interaction.js";

/** The members of a message, its blocks and its attachments that hold what people read. */
const TEXT_KEYS: ReadonlySet<string> = new Set(["text", "fallback", "pretext", "title", "value", "footer", "alt_text"]);

export function listenForDiagnoseShortcut(app: App, bot: ListenerContext): void {
  app.shortcut<MessageShortcut>(
    { type: "message_action", callback_id: DIAGNOSE_SHORTCUT },
    async ({ ack, body, respond }) => {
      await ack();
      const { text, blocks, attachments, thread_ts: thread, ts } = body.message;
      const sender = {
        ...senderOf(body, respond),
        channel: body.channel?.id,
        thread: thread === ts ? undefined : thread,
      };
      handleInteraction(bot, sender, async (interaction) => {
        const command = await diagnoseText(
          interaction,
          unescapeText(textsIn({ text, blocks, attachments }).join("\n")),
        );
        if (command) await runCommand(interaction, command);
      });
    },
  );
}

function textsIn(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, member]) =>
    typeof member === "string" && TEXT_KEYS.has(key) ? [member] : textsIn(member),
  );
}
