import { Refusal } from "../../common/errors.js";
import { code, formatCount } from "../../common/text.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import { QOS_KEYS } from "../kinds/qos/attributes.js";
import type { Goal } from "../settings.js";
import { sheetText } from "./decode.js";
import {
  type Column,
  columnLetter,
  columnOf,
  headingProblems,
  isNameColumn,
  isNoteHeading,
  NAME_COLUMNS,
} from "./headings.js";
import { hasBareHex, readName } from "./names.js";
import { type NumberStyle, numberStyleOf, readSetting } from "./numbers.js";
import { PASTED_TAB, readTable, UNCLOSED_QUOTE } from "./table.js";
import { fromTextCell } from "./text-cells.js";

export interface SheetRow {
  /** As the spreadsheet numbers it. */
  row: number;
  /** One for each naming cell that is filled in, the id first. They must all mean the same volume. */
  names: Selector[];
  /** Has no key for an empty cell, and null for `off`. */
  goal: Goal;
  tier?: string;
}

export interface RowProblem {
  row: number;
  /** Full sentences that name the cause and the fix. */
  text: string;
}

/** An export fills every cell, whether or not anyone wants to change it. Earlier releases exported temporary values too. */
export type SheetSource = "export" | "earlier export" | "other";

export interface Sheet {
  source: SheetSource;
  /** The rows that have no problem. */
  rows: SheetRow[];
  ignoredColumns: string[];
  problems: RowProblem[];
}

/** Arrays often have the same ids and labels, so a row for another array would change the wrong volume. */
const ARRAY_HEADING: RegExp = /^(array|storage system)( name)?$/i;

/** Every release has exported these, for every model. */
const EXPORTED_HEADINGS: readonly string[] = ["id", "label", "upper-iops", "upper-rate", "upper-alert"];

interface Layout {
  headings: string[];
  columns: (Column | undefined)[];
  delimiter: string;
  numbers: NumberStyle;
  hasBareHex: boolean;
}

/**
 * Reads a file's bytes or a pasted table. It throws a Refusal only if no row can be read.
 * `otherArrays` names the configured arrays that the import is not for.
 */
export function readSheet(input: Uint8Array | string, otherArrays: readonly string[] = []): Sheet {
  const { delimiter, records, headerIndex } = readTable(sheetText(input));
  const [headings = [], ...below] = records.slice(headerIndex).map((cells) => cells.map(fromTextCell));
  const columns = headings.map(columnOf);
  const isHeader = (cells: string[]): boolean => headings.every((heading, index) => heading === (cells[index] ?? ""));
  const body = below
    .map((cells, index) => ({ row: headerIndex + index + 2, cells }))
    .filter(({ cells }) => cells.some(Boolean) && !isHeader(cells));
  const cellsOf = (column: Column): string[] => body.flatMap(({ cells }) => cells[columns.indexOf(column)] || []);
  const settingCells = QOS_KEYS.flatMap((key) => cellsOf(key).map((cell) => [key, cell] as const));
  const layout: Layout = {
    headings,
    columns,
    delimiter,
    numbers: numberStyleOf(settingCells, delimiter),
    hasBareHex: hasBareHex(cellsOf("id")),
  };

  const problems = headingProblems(headings).map((text) => ({ row: headerIndex + 1, text }));
  if (problems.length === 0 && columns.every((column) => !column || isNameColumn(column))) {
    throw new Refusal("The table has no column of settings. Add one with a heading such as `upper-iops` or `tier`.");
  }
  const rows: SheetRow[] = [];
  const firstRows = new Map<string, number>();
  const arrayIndex = headings.findIndex((heading) => ARRAY_HEADING.test(heading));
  for (const { row, cells } of body) {
    const other = otherArrays.find((name) => name.toLowerCase() === cells[arrayIndex]?.toLowerCase());
    if (other) {
      problems.push({ row, text: `It is for another array. Import it separately, with ${code(`array=${other}`)}.` });
      continue;
    }
    const { causes, ...read } = readRow(cells, layout);
    const [name] = read.names;
    if (name) {
      const volume = "id" in name ? formatVolumeId(name.id) : "label" in name ? name.label : typedOf(name);
      const key = `${"id" in name} ${volume}`;
      const first = firstRows.get(key);
      if (first) causes.push(`${code(volume)} is listed in row ${first} too. Keep one row for each volume.`);
      else firstRows.set(key, row);
    }
    problems.push(...causes.map((text) => ({ row, text })));
    if (name && causes.length === 0) rows.push({ row, ...read });
  }
  if (rows.length + problems.length === 0) {
    throw new Refusal("The table has no volumes below its header. Add a row for each volume.");
  }
  const ignoredColumns = headings.flatMap((heading, index) => {
    if (columns[index] || isNoteHeading(heading)) return [];
    return heading || (body.some(({ cells }) => cells[index]) ? `column ${columnLetter(index)}` : []);
  });
  return { source: sourceOf(headings), rows, ignoredColumns, problems };
}

function sourceOf(headings: readonly string[]): SheetSource {
  if (headings.some(isNoteHeading)) return "export";
  return EXPORTED_HEADINGS.every((heading) => headings.includes(heading)) ? "earlier export" : "other";
}

function readRow(cells: readonly string[], layout: Layout): Omit<SheetRow, "row"> & { causes: string[] } {
  const { columns, headings } = layout;
  const read: ReturnType<typeof readRow> = { names: [], goal: {}, causes: [] };
  const misaligned = alignmentProblem(cells, layout);
  if (misaligned) return { ...read, causes: [misaligned] };
  const filled = columns.flatMap((column, index) =>
    column && cells[index] ? { column, index, cell: cells[index] } : [],
  );
  const order = (column: Column): number => (isNameColumn(column) ? NAME_COLUMNS.indexOf(column) : NAME_COLUMNS.length);
  for (const { column, index, cell } of filled.sort((a, b) => order(a.column) - order(b.column))) {
    try {
      if (isNameColumn(column)) read.names.push(readName(column, cell, layout.hasBareHex));
      else if (column === "tier") read.tier = cell;
      else read.goal[column] = readSetting(column, cell, layout.numbers) || null;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      read.causes.push(`Under ${code(headings[index] ?? column)}, ${error.message}`);
    }
  }
  if (filled.length > 0 && !filled.some(({ column }) => isNameColumn(column))) {
    read.causes.push("It has settings, but names no volume. Name one, or remove the row.");
  }
  return read;
}

/** Why the cells may not stand under their own headings, if there is a sign of that. */
function alignmentProblem(cells: readonly string[], { headings, delimiter }: Layout): string | undefined {
  // The parser leaves the opening quote on a cell that has run on into the next rows.
  if (cells.some((cell) => cell.startsWith('"') && cell.includes("\n"))) return UNCLOSED_QUOTE;
  const counts = `It has ${formatCount(cells.length, "cell")}, but the header has ${headings.length}.`;
  if (delimiter === PASTED_TAB && cells.length !== headings.length) return `${counts} Put commas between the cells.`;
  const isSplitNumber = delimiter === "," && /(^|,)\d{1,3},\d{3}(,|$)/.test(cells.join(","));
  if (cells.slice(headings.length).some(Boolean) || (cells.length > headings.length && isSplitNumber)) {
    return `${counts} Write numbers without separators, and put quotation marks around text that contains one.`;
  }
  return undefined;
}
