import type { StorageArray } from "../../array/storage-array.js";
import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import { suggestLabels } from "../../changes/arguments/volume-lookup.js";
import { Fault, Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import { INDEX } from "../../store/indexes.js";
import type { Store } from "../../store/store.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import { eventName } from "../../workflow/request/events.js";
import { SEARCH_DEPTH } from "../reading/requests.js";
import type { Services } from "../services.js";
import { type ReportedResult, reportedResults } from "./report.js";
import { arrayKeyOf, labelledIn, type VolumeOnArray, volumesNamed } from "./volume-filter.js";

// What a person may ask of the audit trail. The terminal needs no role, since whoever runs it can read Redis.

const SCAN_WITHIN_MS: number = 10 * SECOND;

export interface AuditFilter {
  /** Without it, all arrays. */
  array?: StorageArray;
  ticket?: string;
  since?: number;
}

/** The changes to one volume, oldest first. */
export async function* changesToVolume(
  services: Services,
  person: Person,
  name: VolumeName,
  { array, ...filter }: AuditFilter,
): AsyncGenerator<ReportedResult> {
  requireViewer(person);
  const { store, fleet } = services;
  const key = array && arrayKeyOf(store, { array: array.key });
  const recorded = (await volumesNamed(store, name)).filter((each) => !key || key === (each.array ?? key));
  const volumes =
    "label" in name ? await withCurrentLabel(services, array ? [array] : fleet.all, name.label, recorded) : recorded;
  yield* reportedResults(store, { ...filter, volumes, array: key });
}

/** The trail does not know a label that was given after the volume's last change. A label that nobody knows is refused. */
async function withCurrentLabel(
  { store }: Services,
  arrays: readonly StorageArray[],
  label: string,
  recorded: readonly VolumeOnArray[],
): Promise<VolumeOnArray[]> {
  const known = (): VolumeOnArray[] => [
    ...recorded,
    ...arrays.flatMap(({ key, inventory }) => labelledIn(inventory.labels, label, arrayKeyOf(store, { array: key }))),
  ];
  if (known().length > 0) return known();
  const answered = await Promise.all(arrays.map(rereadLabels));
  if (known().length > 0) return known();
  const silent = arrays.filter((_, index) => !answered[index]).map(({ name }) => code(name));
  const where = arrays.length === 1 && arrays[0] ? ` on ${code(arrays[0].name)}` : "";
  const finding =
    silent.length > 0
      ? `No recorded change has the label ${code(label)}, and I could not read the labels of ${formatList(silent)}.`
      : `No volume${where} has the label ${code(label)}, and no recorded change has it.`;
  const labels = arrays.flatMap(({ inventory }) => [...inventory.labels.values()]);
  throw new Refusal(`${finding}${suggestLabels(label, labels) || " Check the spelling, or use the id."}`, "volume");
}

async function rereadLabels({ inventory }: StorageArray): Promise<boolean | undefined> {
  const scan = inventory.refresh().then(
    () => true,
    (error: unknown) => {
      if (error instanceof Fault) return false;
      throw error;
    },
  );
  return within(SCAN_WITHIN_MS, scan);
}

export interface TrailQuery extends AuditFilter {
  request?: string;
  /** In lower case. */
  search?: string;
  /** Counted from the newest. */
  offset: number;
  count: number;
}

export interface TrailPage {
  /** Newest first. */
  entries: AuditEntry[];
  total: number;
  /** Set if no index served, so that only the latest entries were searched: how many there are. */
  searchable?: number;
}

export async function readTrail({ store }: Services, person: Person, query: TrailQuery): Promise<TrailPage> {
  requireViewer(person);
  const { array, ticket, since, request, search, offset, count } = query;
  const end = await store.audit.size();
  const start = since === undefined ? 0 : await store.audit.placeOf(since);
  const between = (from: number, to: number): Promise<AuditEntry[]> => store.audit.entries(Math.max(start, from), to);
  if (!request && !ticket && !search && !array)
    return { entries: (await between(end - offset - count, end - offset)).reverse(), total: end - start };

  const indexed = ticket
    ? await entriesUnderTicket(store, ticket)
    : request && (await store.auditIndex.find("request", request));
  const found = (indexed || (await between(end - SEARCH_DEPTH, end))).filter(
    (entry) =>
      entry.seq > start &&
      (!request || entry.request === request) &&
      (!array || entry.array === undefined || store.arrays.isKeyOf(entry.arrayKey ?? entry.array, array)) &&
      searchedText(entry).includes(search ?? ""),
  );
  const entries = found.reverse().slice(offset, offset + count);
  return { entries, total: found.length, searchable: indexed ? undefined : end - start };
}

/** A Confirm is stored as an approval, and only its text tells the two apart. */
export function entryName({ type, text }: AuditEntry): string {
  return type === "approved" && text === "Confirmed." ? "confirmed" : eventName(type);
}

function searchedText({ request, type, by, byName, text, reason, data }: AuditEntry): string {
  return [request, type, eventName(type), by, byName, text, reason, data?.ticket, data?.more].join(" ").toLowerCase();
}

/** Every entry of the requests under a ticket, oldest first. That includes entries from before it was added. */
async function entriesUnderTicket(store: Store, ticket: string): Promise<AuditEntry[]> {
  const ids = await store.requests.idsInAny([INDEX.ticket(ticket)]);
  const entries = await Promise.all(ids.map((id) => store.auditIndex.find("request", id)));
  return entries.flat().sort((a, b) => a.seq - b.seq);
}
