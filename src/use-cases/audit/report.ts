import { clpr } from "../../changes/kinds/clpr/index.js";
import { type AuditEntry, parseEntry } from "../../store/audit/hash-chain.js";
import {
  dropsRevert,
  isResult,
  type Result,
  readableRequest,
  resultOf,
  tookEffect,
  VOLUME_TERM,
} from "../../store/audit/results.js";
import type { Store } from "../../store/store.js";
import type { Request } from "../../workflow/request/request.js";
import { Choices } from "./choices.js";
import { type Facts, type FindRequest, factsOf, type Participant } from "./facts.js";
import { PartitionHistory } from "./partitions.js";
import { changesIn, changesOfUnfinished, type SettingChange } from "./setting-changes.js";
import { arrayKeyOf, touches, type VolumeOnArray } from "./volume-filter.js";

/** A result has to pass all the filters that are given. */
export interface ReportFilter {
  volumes?: readonly VolumeOnArray[];
  /** A key. */
  array?: string;
  /** The Slack id or the name of a requester, an approver, or whoever ended a change early. */
  user?: string;
  ticket?: string;
  since?: number;
  /** Excluded. */
  until?: number;
}

export interface ReportedChange extends SettingChange {
  /** The request named in `chosenIn`. */
  chooser?: Facts;
}

/** What one result changed, and on whose word. */
export interface ReportedResult {
  entry: AuditEntry;
  serial?: string;
  /** Absent if the record can't be read. */
  kind?: string;
  /** Absent for an outside change too. */
  facts?: Facts;
  changes: ReportedChange[];
}

/** Oldest first. It holds one result at a time, and leaves out those that changed nothing. */
export async function* reportedResults(store: Store, filter: ReportFilter): AsyncGenerator<ReportedResult> {
  const { volumes, since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = filter;
  const [partitions, choices] = [new PartitionHistory(store), new Choices()];
  const find: FindRequest = (id) => readableRequest(store.requests, id);
  for await (const entry of candidates(store, filter)) {
    const [at, array] = [Date.parse(entry.at), arrayKeyOf(store, entry)];
    if (at >= until || array !== (filter.array ?? array)) continue;
    const serial = entry.serial ?? store.arrays.under(array)?.serialNumber.toString();
    const result = await resultOf(entry, store.requests);
    if (!result && at >= since) yield { entry, serial, changes: [] };
    if (!result?.items.length) continue;

    const { kind, request, items } = result;
    const facts =
      request && (await (dropsRevert(entry, request) ? factsOfDrop(entry, request, find) : factsOf(request, find)));
    const objects = items.map(({ subject }) => subject.key);
    const made = await changesOf(store, entry, result, facts);
    const all = tookEffect(entry) ? choices.follow(`${array} ${kind}`, objects, made, facts) : made;
    if (at < since) continue;

    const ids = volumes?.filter((each) => array === (each.array ?? array)).map(({ id }) => id);
    const clprIds =
      kind === clpr.name && ids ? await Promise.all(ids.map((id) => partitions.clprAt(array, id, entry.seq))) : [];
    const touching = all.filter((change) => !ids || touches(kind, change, ids, clprIds));
    const changes = (await withChoosers(touching, find)).filter(
      // A temporary value may first be written when another change ends, so its own people and ticket find that row too.
      ({ chooser }) => isWanted(facts, filter) || (chooser?.until !== undefined && isWanted(chooser, filter)),
    );
    if (changes.length > 0) yield { entry, serial, kind, facts, changes };
  }
}

async function* candidates(
  { audit, auditIndex }: Store,
  { volumes, since, until }: ReportFilter,
): AsyncGenerator<AuditEntry> {
  if (volumes?.length === 0) return;
  if (volumes) {
    yield* auditIndex.stream("volume", [
      ...volumes.map(({ id }) => VOLUME_TERM.id(id)),
      VOLUME_TERM.partition,
      VOLUME_TERM.unreadable,
    ]);
    return;
  }
  const from = since === undefined ? 0 : await audit.placeOf(since);
  const to = await (until === undefined ? audit.size() : audit.placeOf(until));
  for await (const line of audit.stream(from, to)) {
    const entry = parseEntry(line);
    if (entry && isResult(entry)) yield entry;
  }
}

/** Dropping a timed revert keeps the limit on the word of one admin, so the row names that admin alone. */
async function factsOfDrop(
  { by = "", byName, reason = "" }: AuditEntry,
  request: Request,
  find: FindRequest,
): Promise<Facts> {
  const kept = (request.type === "revert" && (await find(request.origin.of))) || request;
  const { id, ticket, isEmergency, changes } = await factsOf(kept, find);
  return {
    id: request.id,
    reason,
    ticket,
    isEmergency,
    requester: { id: by, name: byName },
    approvers: [],
    origin: { type: "keep", of: id },
    lifetime: "permanent",
    changes: changes.map((each) => ({ ...each, before: each.after, state: "revert_dropped" })),
  };
}

async function changesOf(
  { auditIndex }: Store,
  entry: AuditEntry,
  { request, items }: Result,
  facts: Facts | undefined,
): Promise<SettingChange[]> {
  if (!request || !facts) return changesIn(items, "outside");
  if (entry.type === "applied" || dropsRevert(entry, request)) return facts.changes;
  if (request.recurring) return facts.changes.map((each) => ({ ...each, before: each.after, state: "cancelled" }));
  const earlier = (await auditIndex.find("request", request.id)).filter(({ seq }) => seq < entry.seq);
  return changesOfUnfinished(request, entry, earlier);
}

async function withChoosers(changes: readonly SettingChange[], find: FindRequest): Promise<ReportedChange[]> {
  const choosers = new Map<string | undefined, Facts>();
  for (const id of new Set(changes.flatMap(({ chosenIn }) => chosenIn ?? []))) {
    const request = await find(id);
    if (request) choosers.set(id, await factsOf(request, find));
  }
  return changes.map((change) => ({ ...change, chooser: choosers.get(change.chosenIn) }));
}

function isWanted(facts: Facts | undefined, filter: ReportFilter): boolean {
  const user = filter.user?.replace(/^@/, "").toLowerCase();
  const isUser = (person: Participant | undefined): boolean =>
    person?.id.toLowerCase() === user || ` ${person?.name ?? ""} `.toLowerCase().includes(` ${user} `);
  return (
    (user === undefined || [facts?.requester, facts?.endedBy, ...(facts?.approvers ?? [])].some(isUser)) &&
    (filter.ticket === undefined || facts?.ticket?.toLowerCase() === filter.ticket.toLowerCase())
  );
}
