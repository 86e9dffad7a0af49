import type { RowProblem } from "../../../changes/spreadsheet/read.js";
import { formatList } from "../../../common/text.js";
import type { WrongRows } from "../../../use-cases/commands/qos-import.js";

/** Slack refuses a much longer message. */
const MAX_LIST_LENGTH: number = 6000;

/** One line for each cause, with all the rows that have it. */
export function problemLines(problems: readonly RowProblem[]): string[] {
  const rowsByCause = new Map<string, string[]>();
  for (const { row, text } of problems) {
    const rows = rowsByCause.get(text) ?? [];
    rowsByCause.set(text, rows);
    rows.push(String(row));
  }
  return [...rowsByCause].map(
    ([text, rows]) => `${rows.length === 1 ? "Row" : "Rows"} ${formatList(rows, "and", rows.length)}: ${text}`,
  );
}

/** `sendAll` gives the person the whole list as a file. It is called only if the list does not fit in a message. */
export async function describeProblems(
  { message: heading, problems }: WrongRows,
  sendAll: () => Promise<void>,
): Promise<string> {
  const lines = problemLines(problems);
  let length = 0;
  const shown = lines.filter((line) => {
    length += line.length + 1;
    return length <= MAX_LIST_LENGTH;
  });
  if (shown.length === lines.length) return [heading, ...shown].join("\n");
  const rest = await sendAll().then(
    () => "The whole list is in a file in my direct message to you.",
    () => "The rest did not fit here, and Slack did not take it as a file.",
  );
  return [heading, ...shown, rest].join("\n");
}
