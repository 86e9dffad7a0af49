import type { Store } from "../../store/store.js";
import { type CardPlace, cardOf } from "../../store/stored-values.js";
import type { Request } from "../../workflow/request.js";
import { idWasReused, isFor } from "../../workflow/request-identity.js";

/** Where this request's card is. A card of an earlier request with the same id does not count. */
export async function placeOf(store: Pick<Store, "read">, request: Request): Promise<CardPlace | undefined> {
  const place = await store.read(cardOf(request.id));
  return place && isFor(request, place.token) ? place : undefined;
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
