import { RespondError, type RespondFn } from "@slack/bolt";
import type { MrkdwnElement } from "@slack/types";
import type { WebClient } from "@slack/web-api";
import type { Logger } from "pino";
import { code } from "../../common/text.js";
import { slackErrorOf } from "../client.js";
import type { Bot } from "../commands/slash-command.js";
import { post } from "../delivery/deliver.js";
import { type Answer, context, LIMITS, type Message, message } from "../views/blocks.js";
import { md, mention } from "../views/markup.js";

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

const MENTION: RegExp = /<(?:@|!subteam\^)(\w+)>/g;

/** The same answer with names in place of mentions, so that posting it in a channel notifies nobody. */
async function withoutMentions(client: WebClient, answer: Answer): Promise<Answer> {
  const ids = new Set([...JSON.stringify(answer).matchAll(MENTION)].map(([, id = ""]) => id));
  const names = new Map(await Promise.all([...ids].map(async (id) => [id, await nameOf(client, id)] as const)));
  const named = (text: string): string => {
    const replaced = text.replace(MENTION, (_, id: string) => md`${code(names.get(id) ?? id)}`.text);
    // An id is always shorter than its mention.
    return replaced.length <= LIMITS.sectionText ? replaced : text.replace(MENTION, "`$1`");
  };
  const json = JSON.stringify({ ...answer, text: named(answer.text) }, (_, value: unknown) =>
    isMrkdwn(value) ? { ...value, text: named(value.text) } : value,
  );
  return JSON.parse(json) as Answer;
}

function isMrkdwn(value: unknown): value is MrkdwnElement {
  return typeof value === "object" && value !== null && "type" in value && value.type === "mrkdwn";
}

/** A user group, or a person whom Slack does not name, is shown by id. */
async function nameOf(client: WebClient, id: string): Promise<string> {
  const found = id.startsWith("S") ? undefined : await client.users.info({ user: id }).catch(() => undefined);
  return found?.user?.profile?.display_name || found?.user?.real_name || found?.user?.name || id;
}
