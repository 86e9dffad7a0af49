import type { StorageArray } from "../../array/storage-array.js";
import { volumeName } from "../../changes/volume-subjects.js";
import { INDEX, indexesOf } from "../../store/indexes.js";
import { requirePaused } from "../../workflow/policy/permissions.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import type { Comparison } from "../../workflow/recovery/pause-after-restore.js";
import type { Request } from "../../workflow/request/request.js";
import { type WithLifeNow, withLivesNow } from "../requests/lives.js";
import { compareWithArray } from "../requests/paused-requests.js";
import type { Services } from "../services.js";

/** A search has no index and reads every record, so it covers only this many of the latest. */
export const SEARCH_DEPTH: number = 5000;

export const FILTERS = ["mine", "pending", "scheduled", "temporary", "paused", "attention", "unreviewed"] as const;
export type Filter = (typeof FILTERS)[number];

export interface RequestQuery {
  filter?: Filter | "recurring";
  array?: StorageArray;
  /** The key of an object on `array`. */
  object?: string;
  ticket?: string;
  search?: string;
  where?(request: Request): boolean;
  count: number;
  offset?: number;
}

export interface RequestList {
  requests: WithLifeNow[];
  /** How many match, on all pages. */
  total: number;
  /** How many there were to search, if that took a search. */
  searchable?: number;
}

function indexOf(filter: NonNullable<RequestQuery["filter"]>, { id }: Person): string {
  if (filter === "mine") return INDEX.by(id);
  if (filter === "pending") return INDEX.state("pending");
  return filter === "scheduled" ? INDEX.state("approved") : INDEX[filter];
}

/** Newest first, each with the life that it has on the array now. */
export async function listRequests(services: Services, person: Person, query: RequestQuery): Promise<RequestList> {
  const list = await listAsStored(services, person, query);
  return { ...list, requests: await withLivesNow(services, list.requests) };
}

/** It calls no array. */
export async function listAsStored(services: Services, person: Person, query: RequestQuery): Promise<RequestList> {
  requireViewer(person);
  const { requests, arrays } = services.store;
  const { filter, array, object, ticket, search, where, count, offset = 0 } = query;
  const [index = INDEX.all, ...alsoIn] = [
    ticket && INDEX.ticket(ticket),
    array && object && INDEX.on(array.key, object),
    filter && indexOf(filter, person),
  ].filter((each): each is string => Boolean(each));
  const size = await requests.count(index);
  if (alsoIn.length === 0 && !search && !where && (!array || object))
    return { requests: await requests.list(index, count, offset), total: size };

  const found = (await requests.list(index, SEARCH_DEPTH)).filter(
    (each) =>
      alsoIn.every((other) => indexesOf(each).has(other)) &&
      (!array || arrays.isKeyOf(each.array, array)) &&
      (!where || where(each)) &&
      (!search || searchableText(each).includes(search.toLowerCase())),
  );
  return { requests: found.slice(offset, offset + count), total: found.length, searchable: size };
}

function searchableText({ id, state, requester, reason, ticket, command, plan, emergency, victim }: Request): string {
  const members = plan.items.flatMap(({ subject }) => ("ldevId" in subject.ref ? [] : subject.volumes));
  return [
    ...[id, state, requester, reason, ticket, command, emergency && "emergency"],
    ...plan.items.map(({ subject }) => subject.name),
    ...[...members, ...(victim ? [victim] : [])].map((volume) => volumeName(volume.id, volume.label)),
  ]
    .join(" ")
    .toLowerCase();
}

export async function readRequest(services: Services, person: Person, id: string): Promise<Request> {
  requireViewer(person);
  return services.store.requests.get(id);
}

export async function readRequestNow(services: Services, person: Person, id: string): Promise<WithLifeNow> {
  const request = await readRequest(services, person, id);
  return (await withLivesNow(services, [request]))[0] ?? request;
}

/** The recurring limits, each with its latest period if it has had one. */
export async function listSchedules(
  services: Services,
  person: Person,
  query: Pick<RequestQuery, "array" | "count" | "offset">,
): Promise<RequestList & { periods: WithLifeNow[] }> {
  const list = await listRequests(services, person, { ...query, filter: "recurring" });
  const ids = list.requests.flatMap(({ recurring }) => recurring?.periodId ?? []);
  const periods = await Promise.all(ids.map((id) => services.store.requests.find(id)));
  return {
    ...list,
    periods: await withLivesNow(
      services,
      periods.filter((period) => period !== undefined),
    ),
  };
}

/** The oldest paused requests, or the one named, each compared with its array. */
export async function listPaused(
  services: Services,
  person: Person,
  { id, array, count }: Pick<RequestQuery, "array" | "count"> & { id?: string },
): Promise<{ paused: { request: Request; comparison: Comparison }[]; total: number }> {
  const found = id
    ? [await readRequest(services, person, id)]
    : (await listAsStored(services, person, { filter: "paused", count: SEARCH_DEPTH })).requests.reverse();
  const all = found.filter((request) => !array || services.store.arrays.isKeyOf(request.array, array));
  if (id) all.forEach(requirePaused);
  const paused = all
    .slice(0, count)
    .map(async (request) => ({ request, comparison: await compareWithArray(services, request) }));
  return { paused: await Promise.all(paused), total: all.length };
}
