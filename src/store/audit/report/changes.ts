import { clpr } from "../../../changes/kinds/clpr/index.js";
import type { Request } from "../../../workflow/request/request.js";
import type { Store } from "../../store.js";
import { type AuditEntry, parseEntry } from "../hash-chain.js";
import { isResult, type Result, readableRequest, resultOf, VOLUME_TERM } from "../results.js";
import { PartitionHistory } from "./partitions.js";
import { changesIn, changesOfUnfinished, type SettingChange } from "./setting-changes.js";
import { arrayKeyOf, touches, type VolumeOnArray } from "./volume-filter.js";

/** A result has to pass all the filters that are given. */
export interface ReportFilter {
  volumes?: readonly VolumeOnArray[];
  /** A key. */
  array?: string;
  /** The Slack id or the name of a requester or an approver. */
  user?: string;
  ticket?: string;
  since?: number;
  /** Excluded. */
  until?: number;
}

/** The name is the one recorded at the time. */
export interface Participant {
  id: string;
  name?: string;
}

/** What one result changed, and on whose word. */
export interface ReportedResult {
  entry: AuditEntry;
  serial?: string;
  /** Absent if the record can't be read. */
  kind?: string;
  request?: Request;
  requester?: Participant;
  approvers: Participant[];
  ticket?: string;
  isEmergency?: boolean;
  changes: SettingChange[];
}

/** Oldest first. It holds one result at a time, and leaves out those that changed nothing. */
export async function* reportedResults(store: Store, filter: ReportFilter): AsyncGenerator<ReportedResult> {
  const { volumes, since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = filter;
  const partitions = new PartitionHistory(store);
  for await (const entry of candidates(store, filter)) {
    const [at, array] = [Date.parse(entry.at), arrayKeyOf(store, entry)];
    if (at < since || at >= until || array !== (filter.array ?? array)) continue;
    const serial = entry.serial ?? store.arrays.under(array)?.serialNumber.toString();
    const result = await resultOf(entry, store.requests);
    if (!result) {
      yield { entry, serial, approvers: [], changes: [] };
      continue;
    }
    const { kind, request } = result;
    const authorisation = request ? await authorisationOf(store, request) : { approvers: [] };
    if (!isWanted(authorisation, filter)) continue;
    const ids = volumes?.filter((each) => array === (each.array ?? array)).map(({ id }) => id);
    const clprIds =
      kind === clpr.name && ids ? await Promise.all(ids.map((id) => partitions.clprAt(array, id, entry.seq))) : [];
    const changes = (await changesOf(store, entry, result)).filter(
      (change) => !ids || touches(kind, change, ids, clprIds),
    );
    if (changes.length > 0) yield { entry, serial, kind, request, ...authorisation, changes };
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

async function changesOf(
  { auditIndex }: Store,
  entry: AuditEntry,
  { request, items }: Result,
): Promise<SettingChange[]> {
  if (!request) return changesIn(items, "outside");
  if (entry.type === "applied") return changesIn(items, "applied");
  const earlier = (await auditIndex.find("request", request.id)).filter(({ seq }) => seq < entry.seq);
  return changesOfUnfinished(request, entry, earlier);
}

type Authorisation = Pick<ReportedResult, "requester" | "approvers" | "ticket" | "isEmergency">;

/** A timed revert and a period have no approvals of their own. Those of the request that caused them cover them. */
async function authorisationOf(store: Store, request: Request): Promise<Authorisation> {
  const { origin, approvals, names, ticket } = request;
  const isAutomatic = origin?.type === "revert" || origin?.type === "period";
  const cause = isAutomatic ? await readableRequest(store.requests, origin.of) : undefined;
  if (cause) {
    const authorisation = await authorisationOf(store, cause);
    return { ...authorisation, ticket: ticket ?? authorisation.ticket };
  }
  // A requester's confirmation of their own emergency change is stored like an approval, but nobody else has checked it.
  const approvers = approvals.filter(({ by }) => !request.emergency || by !== request.requester);
  const participant = (id: string): Participant => ({ id, name: names?.[id] });
  return {
    requester: participant(request.requester),
    approvers: approvers.map(({ by }) => participant(by)),
    ticket,
    isEmergency: request.emergency !== undefined,
  };
}

function isWanted({ requester, approvers, ticket }: Authorisation, filter: ReportFilter): boolean {
  const user = filter.user?.replace(/^@/, "").toLowerCase();
  const isUser = (person: Participant | undefined): boolean =>
    person?.id.toLowerCase() === user || ` ${person?.name ?? ""} `.toLowerCase().includes(` ${user} `);
  return (
    (user === undefined || [requester, ...approvers].some(isUser)) &&
    (filter.ticket === undefined || ticket?.toLowerCase() === filter.ticket.toLowerCase())
  );
}
