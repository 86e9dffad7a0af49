import type { StorageArray } from "../../array/storage-array.js";
import { kindNamed } from "../../changes/kinds/index.js";
import { volumeName } from "../../changes/volume-subjects.js";
import { INDEX, indexesOf } from "../../store/indexes.js";
import { itemOn } from "../../workflow/account/account.js";
import { canLifeChange } from "../../workflow/account/life.js";
import { requestsOverriding } from "../../workflow/account/overrides.js";
import { requirePaused } from "../../workflow/policy/permissions.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import type { Comparison } from "../../workflow/recovery/pause-after-restore.js";
import { afterExtensions, isRevert, type Request, requestNumber } from "../../workflow/request/request.js";
import { lastKnownAccounts } from "../consequences/accounts.js";
import { type WithLifeNow, withLivesNow } from "../requests/lives.js";
import { compareWithArray } from "../requests/paused-requests.js";
import type { Services } from "../services.js";

/** A search has no index and reads every record, so it covers only this many of the latest. */
export const SEARCH_DEPTH: number = 5000;

export const FILTERS = ["mine", "pending", "scheduled", "temporary", "paused", "attention", "unreviewed"] as const;
export type Filter = (typeof FILTERS)[number];

export interface RequestQuery {
  filter?: Filter | "recurring" | "running";
  array?: StorageArray;
  /** The key of an object on `array`. */
  object?: string;
  ticket?: string;
  search?: string;
  where?(request: Request): boolean;
  count: number;
  offset?: number;
}

/** `lateRevert` is the revert that should have ended it by now. */
export type Listed = WithLifeNow & { lateRevert?: string };

export interface RequestList {
  requests: Listed[];
  /** How many match, on all pages. */
  total: number;
  /** How many there were to search, if that took a search. */
  searchable?: number;
}

function indexOf(filter: NonNullable<RequestQuery["filter"]>, { id }: Person): string {
  if (filter === "mine") return INDEX.by(id);
  if (filter === "pending" || filter === "running") return INDEX.state(filter);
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
  const late = filter === "temporary" ? await withLateRevert(services) : [];
  if (late.length === 0 && alsoIn.length === 0 && !search && !where && (!array || object))
    return { requests: await requests.list(index, count, offset), total: size };

  const candidates: Listed[] = [...(await requests.list(index, SEARCH_DEPTH)), ...late];
  const found = [...new Map(candidates.map((each) => [each.id, each])).values()]
    .sort((a, b) => requestNumber(b.id) - requestNumber(a.id))
    .filter(
      (each) =>
        [index, ...alsoIn].every(
          (other) => indexesOf(each).has(other) || (other === INDEX.temporary && each.lateRevert),
        ) &&
        (!array || arrays.isKeyOf(each.array, array)) &&
        (!where || where(each)) &&
        (!search || searchableText(each).includes(search.toLowerCase())),
    );
  return { requests: found.slice(offset, offset + count), total: found.length, searchable: size };
}

/** A change leaves the index of temporary ones when its revert is made, but it is on until that has run. */
async function withLateRevert({ store: { requests } }: Services): Promise<Listed[]> {
  const indexes = [INDEX.state("approved"), INDEX.state("running"), INDEX.attention];
  const reverts = (await Promise.all(indexes.map((index) => requests.list(index, SEARCH_DEPTH))))
    .flat()
    .filter(isRevert);
  const changes = reverts.map(async ({ id, origin }) => ({ ...(await requests.get(origin.of)), lateRevert: id }));
  return (await Promise.all(changes)).filter(canLifeChange);
}

function searchableText({ id, state, requester, reason, ticket, command, plan, emergency, victim }: Request): string {
  const members = plan.items.flatMap(({ subject }) => ("ldevId" in subject.ref ? [] : subject.volumes));
  return [
    ...[id, state, requester, reason, ticket, command, emergency && "emergency", victim?.host],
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

/** The temporary changes on a recurring limit's settings that do not end with its period, such as an edit of that. */
export async function changesBeside({ store }: Services, person: Person, request: Request): Promise<string[]> {
  requireViewer(person);
  const { recurring } = request;
  if (!recurring?.periodId) return [];
  const period = await afterExtensions(await store.requests.get(recurring.periodId), (id) => store.requests.get(id));
  const accounts = await lastKnownAccounts(store, kindNamed(period.plan.kind), period);
  const ids = [...accounts.values()].flatMap(({ key, settings, overrides, temporary }) => {
    const item = itemOn(period, key);
    const onSettings = item ? requestsOverriding(overrides, { ...item, before: settings }) : [];
    return temporary.filter(({ id, intent }) => onSettings.includes(id) && id !== period.id && intent !== "measure");
  });
  return [...new Set(ids.map(({ id }) => id))];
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
