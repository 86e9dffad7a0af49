import { Refusal } from "../../common/errors.js";
import { encodingOf } from "../../common/text.js";

export const MAX_SHEET_BYTES: number = 1024 * 1024;
const SAVE_AS_CSV: string = "Choose File, Save As and CSV UTF-8, and import that file.";

/** How the files of Excel, LibreOffice and Numbers start: a zip archive, or Excel's older binary format. */
const WORKBOOK_STARTS: readonly string[] = ["504b0304", "d0cf11e0"];

/** Call this before a download too, with the size that the file is said to have. */
export function refuseLargeSheet(bytes: number): void {
  if (bytes <= MAX_SHEET_BYTES) return;
  throw new Refusal("The table is larger than the limit of 1 MB. Remove the columns you don't need, or split it.");
}

/** The text of a file, or of a pasted table without its code fence. Every line ends in `\n`. */
export function sheetText(input: Uint8Array | string): string {
  const isPasted = typeof input === "string";
  if (!isPasted && WORKBOOK_STARTS.includes(Buffer.from(input.subarray(0, 4)).toString("hex"))) {
    throw new Refusal(`This is a workbook, such as Excel's, and not a CSV file. ${SAVE_AS_CSV}`);
  }
  refuseLargeSheet(Buffer.byteLength(input));
  const text = (isPasted ? input : decode(input)).replace(/^\uFEFF+/, "").replace(/\r{1,2}\n|\r/g, "\n");
  if (text.includes("\0") || /^\s*(%PDF|<\?xml|<html|<!doctype)/i.test(text)) {
    throw new Refusal(`This is not a CSV file. Open it in a spreadsheet program. ${SAVE_AS_CSV}`);
  }
  // Old Windows programs end a file with Ctrl-Z.
  return isPasted ? withoutFence(text).replace(/^\n+/, "") : withoutFence(text.replaceAll("\u001A", ""));
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== "utf-8") throw new Refusal(`The file is damaged or cut short. ${SAVE_AS_CSV}`);
    // Without `stream`, some releases of Node decode Latin-1 instead, which has no `€` and no curly quotes.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

function withoutFence(text: string): string {
  const trimmed = text.trim();
  const isFenced = trimmed.startsWith("```") && trimmed.endsWith("```");
  return isFenced ? trimmed.slice(3, -3).replace(/^(csv|tsv|text)?\n/i, "") : text;
}
