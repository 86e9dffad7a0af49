import { pipeline } from "node:stream";
import { stringify } from "csv-stringify";

/** The byte order mark tells Excel that the file is UTF-8. A cell that would start a formula gets an apostrophe. */
export function spreadsheetCsv(columns: readonly string[], rows: AsyncIterable<object>): AsyncIterable<Buffer> {
  const csv = stringify({
    header: true,
    columns,
    bom: true,
    escape_formulas: true,
    record_delimiter: "windows",
    quoted_match: /[;\t\r\n]/,
  });
  // An error destroys the stream, so it reaches whoever reads that.
  return pipeline(rows, csv, () => undefined);
}
