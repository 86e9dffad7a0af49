import { CsvError, parse } from "csv-parse/sync";
import { Refusal } from "../../common/errors.js";
import { formatNumber } from "../../common/text.js";
import { columnOf, isNameColumn, looksLikeSetting } from "./headings.js";

export const MAX_SHEET_ROWS: number = 20_000;
const MAX_COLUMNS: number = 500;
/** The header must be among this many rows. */
const FIRST_ROWS: number = 50;
/** A tab that is pasted into a message can arrive as four spaces. */
export const PASTED_TAB: string = "    ";

export interface Table {
  delimiter: string;
  /** Every row, empty ones too, so that the row at index 0 is the spreadsheet's row 1. */
  records: string[][];
  headerIndex: number;
}

/** Splits the text with the delimiter that gives the best header. */
export function readTable(whole: string): Table {
  // Excel hides a `sep=` line, so it does not count as a row.
  const [sepLine = "", declared] = /^"?sep=(.)"?[,;\t ]*\n/i.exec(whole) ?? [];
  const text = withoutEmptyEnd(whole.slice(sepLine.length));
  if (!text) throw new Refusal("The table is empty. Start from the file that `qos export` sends.");
  const [best] = [...new Set([declared ?? ",", ",", ";", "\t", PASTED_TAB])]
    .flatMap((delimiter) => headersIn(text, delimiter))
    .sort((a, b) => b.score - a.score);
  if (!best) {
    split(text, declared ?? ",", FIRST_ROWS);
    throw new Refusal(
      "The table has no header that names the volumes. Head a column `volume`, `id`, `label`, `LDEV#` or `LDEV Name`, " +
        "and put commas, semicolons or tabs between the columns.",
    );
  }
  const records = split(text, best.delimiter, MAX_SHEET_ROWS + 1);
  if (records.length > MAX_SHEET_ROWS) {
    throw new Refusal(`The table is longer than the limit of ${formatNumber(MAX_SHEET_ROWS)} rows. Split it.`);
  }
  return { delimiter: best.delimiter, records, headerIndex: best.headerIndex };
}

/** Excel saves every row that was ever formatted. */
function withoutEmptyEnd(text: string): string {
  let end = text.length;
  while (end > 0 && ",;\t \n".includes(text.charAt(end - 1))) end -= 1;
  const lineEnd = text.indexOf("\n", end);
  return end === 0 ? "" : text.slice(0, lineEnd < 0 ? undefined : lineEnd);
}

/** The rows that could be the header. The first that has both a volume and a setting scores highest. */
function headersIn(text: string, delimiter: string): { delimiter: string; headerIndex: number; score: number }[] {
  const records: string[][] = [];
  try {
    split(text, delimiter, FIRST_ROWS, (record) => records.push(record));
  } catch (error) {
    // The rows before a bad quote can still hold the header.
    if (!(error instanceof Refusal)) throw error;
  }
  return records.flatMap((cells, headerIndex) => {
    if (cells.length > MAX_COLUMNS || !cells.some((cell) => isNameColumn(columnOf(cell)))) return [];
    return { delimiter, headerIndex, score: cells.some(looksLikeSetting) ? FIRST_ROWS - headerIndex : 0 };
  });
}

function split(text: string, delimiter: string, to: number, onRecord?: (record: string[]) => void): string[][] {
  try {
    return parse(text, {
      delimiter,
      to,
      record_delimiter: "\n",
      ltrim: delimiter !== PASTED_TAB,
      relax_quotes: true,
      relax_column_count: true,
      on_record(record: string[]): string[] {
        onRecord?.(record);
        return record;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new Refusal(`Row ${Number(error.records) + 1}: ${UNCLOSED_QUOTE}`);
  }
}

export const UNCLOSED_QUOTE: string = "A quotation mark opens a cell, but none closes it. Close it, or remove it.";
