import type { MessageMetadata } from "@slack/types";
import type { WebClient } from "@slack/web-api";
import { digestOf } from "../../common/json.js";
import type { Config } from "../../config/schema.js";
import { type CardPlace, cardOf } from "../../store/documents.js";
import type { Store } from "../../store/store.js";
import type { Request } from "../../workflow/request.js";
import { termsDigest } from "../../workflow/token.js";
import { slackErrorOf } from "../client.js";
import type { Message } from "../views/blocks.js";
import { card, cardMetadata } from "../views/card.js";
import { feedMessage, noticeMessage } from "../views/feed.js";
import { newsMessage } from "../views/news.js";
import { planFile } from "../views/plan.js";
import { threadMessage } from "../views/thread.js";
import { currentRequest, placeOf } from "./card-place.js";
import { channelNow, type LetterBody } from "./letters.js";

export interface Office {
  client: WebClient;
  store: Store;
  config: Config;
}

const CARD_IS_GONE: RegExp = /^(message_not_found|cant_update_message|edit_window_closed)$/;
export const CHANNEL_IS_SHUT: RegExp = /^(channel_not_found|not_in_channel|is_archived|is_inactive)$/;
const THREAD_IS_CLOSED: RegExp =
  /^(cannot_reply_to_message|thread_not_found|restricted_action_(thread_locked|non_threadable_channel))$/;

/** Words one letter and sends it. Throws whatever Slack throws; the caller decides what comes next. */
export async function deliver(office: Office, letter: LetterBody): Promise<void> {
  const { store, config } = office;
  try {
    await send(office, { ...letter, channel: channelNow(letter, config.slack) });
  } catch (error) {
    const id =
      letter.type !== "feed" && CHANNEL_IS_SHUT.test(slackErrorOf(error) ?? "") ? letter.entry.request : undefined;
    const request = id === undefined ? undefined : await currentRequest(store, id, letter.token);
    const place = request && (await placeOf(store, request));
    // A card in a channel that the config has left, and the bot too, moves. The next try then finds it.
    if (request && place && place.channel !== config.slack.channel)
      await postCard(office, config.slack.channel, request);
    throw error;
  }
}

async function send(office: Office, { type, channel, entry, token }: LetterBody): Promise<void> {
  const { store, config, client } = office;
  if (type === "notice") return void (await post(office, { channel }, noticeMessage(entry, config.access)));
  if (type === "news") return void (await post(office, { channel }, newsMessage(entry)));
  const request = await currentRequest(store, entry.request ?? "", token);
  const place = await placeOf(store, request);
  switch (type) {
    case "card":
      return place ? undefined : postCard(office, channel, request);
    case "edit":
      // With no card yet, the letter that posts it is still to come, and shows the latest state.
      return place && editCard(office, place, request);
    case "thread":
      return inThread(place ?? { channel }, (to) => post(office, to, threadMessage(entry, request, config.access)));
    case "file": {
      const file = {
        filename: `${request.id}-plan.txt`,
        title: `The whole plan of ${request.id}`,
        content: planFile(request.plan),
      };
      if (!place) throw new Error(`The card of ${request.id} is not posted yet, so its plan has no thread to go in.`);
      return inThread(place, ({ channel: channel_id, thread_ts }) =>
        client.filesUploadV2(thread_ts ? { ...file, channel_id, thread_ts } : { ...file, channel_id }),
      );
    }
    case "feed":
      return void (await post(office, { channel }, feedMessage(entry, request, await permalinkOf(office, place))));
  }
}

async function postCard(office: Office, channel: string, request: Request): Promise<void> {
  const shown = card(request, office.config.access);
  const place = {
    ...(await post(office, { channel, metadata: cardMetadata(request) }, shown)),
    digest: digestOf(shown),
    token: request.token,
  };
  const kept = await remember(office, request, place);
  // An edit that fell due while the post was on its way found no card.
  await editCard(office, kept, await currentRequest(office.store, request.id, request.token));
}

async function editCard(office: Office, place: CardPlace, request: Request): Promise<void> {
  const shown = card(request, office.config.access);
  const digest = digestOf(shown);
  if (digest === place.digest) return;
  try {
    const { channel, ts } = place;
    await office.client.chat.update({ channel, ts, ...shown, metadata: cardMetadata(request), parse: "none" });
  } catch (error) {
    if (CARD_IS_GONE.test(slackErrorOf(error) ?? "")) return postCard(office, place.channel, request);
    // The edit may have landed, so the card's content is no longer known.
    await remember(office, request, { ...place, digest: "" });
    throw error;
  }
  await remember(office, request, { ...place, digest });
  // Two edits of one card can overlap. Whichever writes last looks again, so an older state never stays on top.
  const latest = await currentRequest(office.store, request.id, request.token);
  if (stageOf(latest) !== stageOf(request)) await editCard(office, { ...place, digest }, latest);
}

function stageOf(request: Request): string {
  return `${request.state} ${termsDigest(request)} ${request.approvals.length}`;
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
  { client }: Pick<Office, "client">,
  address: Address,
  { text, blocks }: Message,
): Promise<{ channel: string; ts: string }> {
  const base = { ...address, text, unfurl_links: false, unfurl_media: false };
  const sent = await client.chat.postMessage({ ...base, blocks }).catch((error: unknown) => {
    // Better the bare sentence than nothing.
    if (/^(invalid_blocks|msg_blocks_too_long)/.test(slackErrorOf(error) ?? "")) return client.chat.postMessage(base);
    throw error;
  });
  return { channel: sent.channel ?? address.channel, ts: String(sent.ts) };
}

/** A missing link is no reason to hold a message back. */
export async function permalinkOf(
  { client }: Pick<Office, "client">,
  place: CardPlace | undefined,
): Promise<string | undefined> {
  const found =
    place && (await client.chat.getPermalink({ channel: place.channel, message_ts: place.ts }).catch(() => undefined));
  return found?.permalink;
}

/** Two processes can post one card, if the first stalls. The later card stands, and the other is taken down. */
async function remember({ store, client }: Office, request: Request, place: CardPlace): Promise<CardPlace> {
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
