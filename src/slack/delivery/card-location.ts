import type { WebClient } from "@slack/web-api";
import { pause, SECOND } from "../../common/time.js";
import type { Store } from "../../store/store.js";
import { type CardPlace, cardOf } from "../../store/stored-values.js";
import { idWasReused, isFor } from "../../workflow/request/identity.js";
import type { Request } from "../../workflow/request/request.js";

/** Once a request is this old, no message waits for its card. */
const CARD_DUE_MS: number = 10 * SECOND;
const WAIT_FOR_CARD_MS: number = 1500;
const POLL_MS: number = 25;

/** Where this request's card is. A card of an earlier request with the same id does not count. */
export async function placeOf(store: Pick<Store, "read">, request: Request): Promise<CardPlace | undefined> {
  const place = await store.read(cardOf(request.id));
  return place && isFor(request, place.token) ? place : undefined;
}

/** The link to the request's card. It is undefined on any failure, so that the message can still be sent. */
export async function cardUrlOf(
  { client, store }: { client: WebClient; store: Store },
  request: Request,
): Promise<string | undefined> {
  const place = await waitForCard(store, request);
  const found =
    place && (await client.chat.getPermalink({ channel: place.channel, message_ts: place.ts }).catch(() => undefined));
  return found?.permalink;
}

/** A new card is in another delivery queue than the messages that link to it, so it may still be on its way. */
async function waitForCard(store: Store, request: Request): Promise<CardPlace | undefined> {
  const waitMs = Math.min(WAIT_FOR_CARD_MS, request.createdAt + CARD_DUE_MS - store.clock());
  for (let waited = 0; ; waited += POLL_MS) {
    const place = await placeOf(store, request);
    if (place || waited >= waitMs) return place;
    await pause(POLL_MS);
  }
}

/** The request whose card and thread report on this one. A period uses those of its recurring limit. */
export async function onCard(store: Store, request: Request): Promise<Request> {
  return request.partOf ? store.requests.get(request.partOf) : request;
}

/** The latest version of the request. It throws if a restore has given the id to another request, which drops the message. */
export async function currentRequest(store: Store, id: string, token: string | undefined): Promise<Request> {
  const request = await store.requests.get(id);
  if (!isFor(request, token)) throw idWasReused(id);
  return request;
}
