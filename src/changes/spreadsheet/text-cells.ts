/** Labels that start with a letter, but that Excel would still take for a date or a truth value. */
const DATE_OR_TRUTH: RegExp =
  /^(?:(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*[-/., ]*\d[-/.,: \d]*|true|false|wahr|falsch|vrai|faux)$/i;

/**
 * An apostrophe keeps a spreadsheet from running or converting the text. It stays in the cell, so it still does that
 * after the file is saved and opened again, which `="…"` would not.
 */
export function toTextCell(text: string): string {
  const isSafe = /^\p{L}/u.test(text) && !DATE_OR_TRUTH.test(text) && text === fromTextCell(text);
  return isSafe || text === "" ? text : `'${text}`;
}

/** A cell's text, without the marks that keep it text and the spaces that nobody sees. */
export function fromTextCell(cell: string): string {
  if (cell.startsWith("'")) return cell.slice(1);
  const text = cell
    .replace(/[\u200B\u200E\u200F\u2060\uFEFF]/g, "")
    .replace(/[\u00A0\u2009\u202F]/g, " ")
    .trim();
  return /^="(.*)"$/.exec(text)?.[1]?.replaceAll('""', '"') ?? text;
}
