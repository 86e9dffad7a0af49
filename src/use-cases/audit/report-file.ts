import { kindNamed } from "../../changes/kinds/index.js";
import type { Subject } from "../../changes/plan.js";
import type { Value } from "../../changes/settings.js";
import { spreadsheetCsv } from "../../common/csv.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { exactTime } from "./facts.js";
import type { ReportedChange, ReportedResult } from "./report.js";
import type { SettingChange } from "./setting-changes.js";
import { ownerOf } from "./volume-filter.js";

const COLUMNS = [
  "at",
  "request",
  "array",
  "serial",
  "object",
  "label",
  "setting",
  "before",
  "after",
  "state",
  "requester",
  "requester_name",
  "approvers",
  "approver_names",
  "ticket",
  "reason",
  "emergency",
  "origin",
  "origin_of",
  "lifetime",
  "until",
  "ended_by",
  "ended_by_name",
  "verdict",
  "chosen_in",
  "chosen_by",
  "chosen_by_name",
  "chosen_approvers",
  "chosen_approver_names",
  "chosen_until",
] as const;

type Cell = Value | boolean | null | (string | null)[];
type Row = Record<(typeof COLUMNS)[number], Cell>;
type ChangeCells = Pick<Row, "object" | "label" | "setting" | "before" | "after" | "state">;

const UNREADABLE: ChangeCells = {
  object: null,
  label: null,
  setting: null,
  before: null,
  after: null,
  state: "unreadable",
};

/** The id follows a word, because a spreadsheet would take a bare `00:04:10` for a time. */
function objectName({ name, ref }: Subject): string {
  if (!("ldevId" in ref)) return name.replaceAll("`", "");
  return `volume ${formatVolumeId(Number(ref.ldevId))} (${ref.ldevId})${ref.initiator ? ` from ${ref.initiator}` : ""}`;
}

function changeCells(kindName: string, change: SettingChange): ChangeCells {
  const { subject, setting, before, after, state, isUnconfirmed } = change;
  const kind = kindNamed(kindName);
  const isYesOrNo = setting === "exists" || kind.memberOf?.(setting) !== undefined;
  const shown = (value: Value | null): Value =>
    isYesOrNo ? (value === null ? "no" : "yes") : (value ?? kind.describe(setting, undefined, subject).text);
  return {
    object: objectName(subject),
    label: ownerOf(kindName, change)?.label || null,
    setting,
    before: shown(before),
    after: isUnconfirmed ? `${shown(after)} (unconfirmed)` : shown(after),
    state,
  };
}

function rowsOf({ entry, serial, kind, facts, changes }: ReportedResult): Row[] {
  const row = (cells: ChangeCells, { chosenIn, chooser }: Partial<ReportedChange> = {}): Row => ({
    at: entry.at,
    request: entry.request ?? null,
    array: entry.array ?? null,
    serial: serial ?? null,
    ...cells,
    requester: facts?.requester.id ?? null,
    requester_name: facts?.requester.name ?? null,
    approvers: facts?.approvers.map(({ id }) => id) ?? [],
    approver_names: facts?.approvers.map(({ name }) => name ?? null) ?? [],
    ticket: facts?.ticket ?? null,
    reason: facts?.reason ?? null,
    emergency: facts?.isEmergency === true,
    origin: facts?.origin?.type ?? null,
    origin_of: facts?.origin?.of ?? null,
    lifetime: facts?.lifetime ?? null,
    until: exactTime(facts?.until),
    ended_by: facts?.endedBy?.id ?? null,
    ended_by_name: facts?.endedBy?.name ?? null,
    verdict: facts?.verdict ?? null,
    chosen_in: chosenIn ?? null,
    chosen_by: chooser?.requester.id ?? null,
    chosen_by_name: chooser?.requester.name ?? null,
    chosen_approvers: chooser?.approvers.map(({ id }) => id) ?? [],
    chosen_approver_names: chooser?.approvers.map(({ name }) => name ?? null) ?? [],
    chosen_until: exactTime(chooser?.until),
  });
  return kind ? changes.map((change) => row(changeCells(kind, change), change)) : [row(UNREADABLE)];
}

export async function* reportAsJsonLines(results: AsyncIterable<ReportedResult>): AsyncGenerator<string> {
  for await (const result of results) for (const row of rowsOf(result)) yield `${JSON.stringify(row)}\n`;
}

export function reportAsCsv(results: AsyncIterable<ReportedResult>): AsyncIterable<Buffer> {
  return spreadsheetCsv(COLUMNS, csvRecords(results));
}

async function* csvRecords(results: AsyncIterable<ReportedResult>): AsyncGenerator<object> {
  for await (const result of results)
    for (const row of rowsOf(result))
      yield Object.fromEntries(COLUMNS.map((column) => [column, cellText(row[column])]));
}

/** An unknown name keeps its place in a list, so that the names stay in the order of the ids. */
function cellText(cell: Cell): string {
  if (!Array.isArray(cell)) return String(cell ?? "");
  return cell.some(Boolean) ? cell.map((each) => each ?? "unknown").join("; ") : "";
}
