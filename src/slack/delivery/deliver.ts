import type { MessageMetadata } from "@slack/types";
import type { WebClient } from "@slack/web-api";
import type { Logger } from "pino";
import { digestOf } from "../../common/json.js";
import type { Config } from "../../config/schema.js";
import type { Store } from "../../store/store.js";
import { type CardPlace, cardOf } from "../../store/stored-values.js";
import { termsDigest } from "../../workflow/request/identity.js";
import type { Request } from "../../workflow/request/request.js";
import { slackErrorOf } from "../client.js";
import type { Bot } from "../commands/slash-command.js";
import type { SlackDirectory } from "../user-directory.js";
import type { Answer } from "../views/blocks.js";
import { card, cardMetadata } from "../views/cards/card.js";
import { planFile } from "../views/cards/plan.js";
import { changeNotification, noticeMessage } from "../views/messages/notifications.js";
import { threadMessage } from "../views/messages/thread.js";
import { watcherMessage } from "../views/messages/watcher.js";
import { cardUrlOf, currentRequest, onCard, placeOf } from "./card-location.js";
import { currentChannel, type SlackMessageBody } from "./routing.js";

export interface DeliveryContext {
  client: WebClient;
  store: Store;
  config: Config;
  directory: SlackDirectory;
  commands: Bot["commands"];
  log: Logger;
}

export const CARD_IS_GONE: RegExp = /^(message_not_found|cant_update_message|edit_window_closed)$/;
export const CHANNEL_UNAVAILABLE: RegExp = /^(channel_not_found|not_in_channel|is_archived|is_inactive)$/;
const THREAD_IS_CLOSED: RegExp =
  /^(cannot_reply_to_message|thread_not_found|restricted_action_(thread_locked|non_threadable_channel))$/;

/** Renders one outbox message and sends it. It throws whatever Slack throws, and the caller decides whether to retry. */
export async function deliver(context: DeliveryContext, outboxMessage: SlackMessageBody): Promise<void> {
  const { store, config } = context;
  try {
    await send(context, { ...outboxMessage, channel: currentChannel(outboxMessage, config.slack) });
  } catch (error) {
    const id =
      outboxMessage.type !== "feed" && CHANNEL_UNAVAILABLE.test(slackErrorOf(error) ?? "")
        ? outboxMessage.entry.request
        : undefined;
    const request =
      id === undefined ? undefined : await onCard(store, await currentRequest(store, id, outboxMessage.token));
    const place = request && (await placeOf(store, request));
    // The card is in a channel that is no longer configured or reachable. Post it again, so that the retry finds it.
    if (request && place && place.channel !== config.slack.channel)
      await postCard(context, config.slack.channel, request);
    throw error;
  }
}

async function send(context: DeliveryContext, { type, channel, entry, token }: SlackMessageBody): Promise<void> {
  const { store, config, client } = context;
  if (type === "notice") return void (await post(context, { channel }, noticeMessage(entry, config.access)));
  if (type === "news") return void (await post(context, { channel }, watcherMessage(entry)));
  const request = await currentRequest(store, entry.request ?? "", token);
  const shown = await onCard(store, request);
  if (type === "feed")
    return void (await post(context, { channel }, changeNotification(entry, request, await cardUrlOf(context, shown))));
  const place = await placeOf(store, shown);
  switch (type) {
    case "card":
      return place ? undefined : postCard(context, channel, request);
    case "edit":
      // If there is no card yet, the message that posts it is still queued, and will show the latest state.
      return place && editCard(context, place, shown);
    case "thread":
      return inThread(place ?? { channel }, (to) => post(context, to, threadMessage(entry, request, config.access)));
    case "file": {
      const file = {
        filename: `${request.id}-plan.txt`,
        title: `The whole plan of ${request.id}`,
        content: planFile(request),
      };
      if (!place) throw new Error(`The card of ${request.id} is not posted yet, so its plan has no thread to go in.`);
      return inThread(place, ({ channel: channel_id, thread_ts }) =>
        client.filesUploadV2(thread_ts ? { ...file, channel_id, thread_ts } : { ...file, channel_id }),
      );
    }
  }
}

async function postCard(context: DeliveryContext, channel: string, request: Request): Promise<void> {
  const shown = card(request, context.config.access);
  const place = {
    ...(await post(context, { channel, metadata: cardMetadata(request) }, shown)),
    digest: digestOf(shown),
    token: request.token,
  };
  const kept = await saveCardLocation(context, request, place);
  // An edit that was delivered during the post found no card to edit, so it is made now.
  await editCard(context, kept, await currentRequest(context.store, request.id, request.token));
}

async function editCard(context: DeliveryContext, place: CardPlace, request: Request): Promise<void> {
  const shown = card(request, context.config.access);
  const digest = digestOf(shown);
  if (digest === place.digest) return;
  try {
    const { channel, ts } = place;
    await context.client.chat.update({ channel, ts, ...shown, metadata: cardMetadata(request), parse: "none" });
  } catch (error) {
    if (CARD_IS_GONE.test(slackErrorOf(error) ?? "")) return postCard(context, place.channel, request);
    // The edit may have succeeded, so the card's content is no longer known.
    await saveCardLocation(context, request, { ...place, digest: "" });
    throw error;
  }
  await saveCardLocation(context, request, { ...place, digest });
  // Two edits of one card can overlap. Each reads the request again afterwards, so the card never keeps an older state.
  const latest = await currentRequest(context.store, request.id, request.token);
  if (progressKey(latest) !== progressKey(request)) await editCard(context, { ...place, digest }, latest);
}

function progressKey(request: Request): string {
  return `${request.state} ${termsDigest(request)} ${request.approvals.length} ${request.quorum} ${JSON.stringify(request.life)}`;
}

/** Sends to the card's thread, or to its channel where Slack allows no reply. */
async function inThread(
  { channel, ts }: { channel: string; ts?: string },
  sendTo: (address: Address) => Promise<unknown>,
): Promise<void> {
  try {
    await sendTo({ channel, thread_ts: ts });
  } catch (error) {
    if (!THREAD_IS_CLOSED.test(slackErrorOf(error) ?? "")) throw error;
    await sendTo({ channel });
  }
}

interface Address {
  channel: string;
  thread_ts?: string;
  metadata?: MessageMetadata;
}

export async function post(
  { client }: Pick<DeliveryContext, "client">,
  address: Address,
  { text, blocks, plainBlocks }: Answer,
): Promise<{ channel: string; ts: string }> {
  const base = { ...address, text, unfurl_links: false, unfurl_media: false };
  const postInstead =
    (simpler: Answer["plainBlocks"]) =>
    (error: unknown): ReturnType<WebClient["chat"]["postMessage"]> => {
      if (!/^(invalid_blocks|msg_blocks_too_long)/.test(slackErrorOf(error) ?? "")) throw error;
      return client.chat.postMessage(simpler ? { ...base, blocks: simpler } : base);
    };
  // If Slack refuses the charts, they go as text. If it refuses that too, the text alone is better than no message.
  const sent = await client.chat
    .postMessage({ ...base, blocks })
    .catch(postInstead(plainBlocks))
    .catch(postInstead(undefined));
  return { channel: sent.channel ?? address.channel, ts: String(sent.ts) };
}

/** Two processes can post the same card if the first stalls. The later card is kept, and the other is deleted. */
async function saveCardLocation(
  { store, client }: DeliveryContext,
  request: Request,
  place: CardPlace,
): Promise<CardPlace> {
  const { id, token } = request;
  const [kept, dropped] = await store.persist(() =>
    store.transact(async (tx): Promise<[CardPlace, CardPlace | undefined]> => {
      const known = await placeOf(tx, request);
      // Redis may have been restored while Slack was answering.
      await currentRequest(store, id, token);
      if (known && known.ts > place.ts) return [known, place];
      tx.put(cardOf(id), place);
      return [place, known?.ts === place.ts ? undefined : known];
    }),
  );
  if (dropped) await client.chat.delete({ channel: dropped.channel, ts: dropped.ts }).catch(() => undefined);
  return kept;
}
