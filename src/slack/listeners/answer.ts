import { RespondError, type RespondFn } from "@slack/bolt";
import type { Logger } from "pino";
import { slackErrorOf } from "../client.js";
import type { Bot } from "../commands/slash-command.js";
import { post } from "../delivery/deliver.js";
import { type Answer, context, type Message, message } from "../views/blocks.js";
import { md, mention } from "../views/markup.js";
import { withoutMentions } from "../without-mentions.js";

export type Placement = "private" | "channel" | "replace";

/** Where someone's command or click came from. For App Home and modals, only the user is known. */
export interface Origin {
  user: string;
  respond?: RespondFn;
  channel?: string;
  thread?: string;
}

type BotWithLog = Bot & { log: Logger };

/** Answers in place if Slack allows it, and else by direct message. */
export async function answer(
  bot: BotWithLog,
  origin: Origin,
  shown: Answer,
  placement: Placement = "private",
): Promise<void> {
  if (placement === "channel") return share(bot, origin, shown);
  if (await respondWith(bot, origin, shown, placement)) return;
  await postAnswer(bot, { channel: origin.user }, shown);
}

/** The response URL of a private message may post only in private, so it is the second choice. */
async function share(bot: BotWithLog, origin: Origin, { text, blocks, plainBlocks }: Answer): Promise<void> {
  const { user, channel = user, thread } = origin;
  const credit = context(md`Shared by ${mention(user)}`);
  const shown = await withoutMentions(bot.client, {
    text,
    blocks: [...blocks, ...credit],
    plainBlocks: plainBlocks && [...plainBlocks, ...credit],
  });
  try {
    await postAnswer(bot, { channel, thread_ts: thread }, shown);
  } catch (error) {
    await respondWith(bot, origin, shown, "channel");
    const why = slackErrorOf(error) ?? "no answer";
    const note = md`⚠️ Slack won't let me post here (${why}), so others may not see what you shared. If I am not in this channel, add me with \`/invite\` and share it again.`;
    await answer(bot, origin, message(note));
  }
}

/** Whether the response URL took the answer, with its charts or without. */
async function respondWith(
  { log }: BotWithLog,
  { respond, thread }: Origin,
  { text, blocks, plainBlocks }: Answer,
  placement: Placement,
): Promise<boolean> {
  if (!respond) return false;
  for (const each of plainBlocks ? [blocks, plainBlocks] : [blocks]) {
    try {
      const response = await respond({
        text,
        blocks: each,
        thread_ts: thread,
        response_type: placement === "channel" ? "in_channel" : "ephemeral",
        // Without an explicit false, answering a button would overwrite the card for everybody.
        replace_original: placement === "replace",
      });
      // A refusal can also come as a 200.
      if (!/"ok": ?false/.test(await response.text())) return true;
    } catch (error) {
      if (error instanceof RespondError && each === blocks && plainBlocks) continue;
      log.warn({ err: error }, "could not answer through the response URL; check that hooks.slack.com is allowed");
      break;
    }
  }
  return false;
}

async function postAnswer(
  bot: Bot,
  address: { channel: string; thread_ts?: string },
  { plainBlocks, ...shown }: Answer,
): Promise<unknown> {
  if (!plainBlocks) return post(bot, address, shown);
  const plain: Message = { ...shown, blocks: plainBlocks };
  return bot.client.chat
    .postMessage({ ...address, ...shown, unfurl_links: false, unfurl_media: false })
    .catch((error: unknown) => (slackErrorOf(error) ? post(bot, address, plain) : Promise.reject(error)));
}
