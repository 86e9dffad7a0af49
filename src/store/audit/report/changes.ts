import type { Request } from "../../../workflow/request.js";
import type { Store } from "../../store.js";
import { type AuditEntry, parseEntry } from "../hash-chain.js";
import { isResult, type Result, readableRequest, resultOf, VOLUME_TERM } from "../results.js";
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
  changes: SettingChange[];
}

/** Oldest first. It holds one result at a time, and leaves out those that changed nothing. */
export async function* reportedResults(store: Store, filter: ReportFilter): AsyncGenerator<ReportedResult> {
  const { volumes, since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = filter;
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
    const people = request ? await peopleOf(store, request) : { approvers: [] };
    if (!isWanted(people, filter)) continue;
    const ids = volumes?.filter((each) => array === (each.array ?? array)).map(({ id }) => id);
    const changes = (await changesOf(store, entry, result)).filter((change) => !ids || touches(kind, change, ids));
    if (changes.length > 0) yield { entry, serial, kind, request, ...people, changes };
  }
}

async function* candidates(
  { audit, auditIndex }: Store,
  { volumes, since, until }: ReportFilter,
): AsyncGenerator<AuditEntry> {
  if (volumes) {
    yield* auditIndex.stream("volume", [...volumes.map(({ id }) => VOLUME_TERM.id(id)), VOLUME_TERM.unreadable]);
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

type People = Pick<ReportedResult, "requester" | "approvers" | "ticket">;

/** A timed revert and a period have no approvals of their own. Those of the request that caused them cover them. */
async function peopleOf(store: Store, request: Request): Promise<People> {
  const { origin, approvals, names, ticket } = request;
  const isAutomatic = origin?.type === "revert" || origin?.type === "period";
  const cause = isAutomatic ? await readableRequest(store.requests, origin.of) : undefined;
  if (cause) {
    const people = await peopleOf(store, cause);
    return { ...people, ticket: ticket ?? people.ticket };
  }
  const participant = (id: string): Participant => ({ id, name: names?.[id] });
  return { requester: participant(request.requester), approvers: approvals.map(({ by }) => participant(by)), ticket };
}

function isWanted({ requester, approvers, ticket }: People, filter: ReportFilter): boolean {
  const user = filter.user?.replace(/^@/, "").toLowerCase();
  const isUser = (person: Participant | undefined): boolean =>
    person?.id.toLowerCase() === user || ` ${person?.name ?? ""} `.toLowerCase().includes(` ${user} `);
  return (
    (user === undefined || [requester, ...approvers].some(isUser)) &&
    (filter.ticket === undefined || ticket?.toLowerCase() === filter.ticket.toLowerCase())
  );
}
