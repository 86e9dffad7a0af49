import { distance } from "fastest-levenshtein";

// Sentences made outside slack/ are plain text in which backticks mark identifiers.

/** Marks an identifier. A backtick inside it would end the span, so a similar character replaces it. */
export function code(text: string | number): string {
  return `\`${shorten(String(text), 240).replaceAll("`", "ˋ").replaceAll("\n", " ")}\``;
}

export function shorten(text: string, max: number): string {
  if (text.length <= max) return text;
  return `${text.slice(0, max - 1).replace(/[\uD800-\uDBFF]$/, "")}…`;
}

/** For the bot's own sentences. It cuts between words, because half a code span or half a time is shown wrongly. */
export function shortenAtWord(text: string, max: number): string {
  if (text.length <= max) return text;
  const ends = Array.from(text.matchAll(/(?:`[^`]*`|\S)+/g), ({ index, 0: word }) => index + word.length);
  const end = ends.findLast((each) => each < max);
  return end === undefined ? shorten(text.replaceAll("`", ""), max) : `${text.slice(0, end)}…`;
}

const NUMBER_FORMAT: Intl.NumberFormat = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });

export function formatNumber(value: number): string {
  return NUMBER_FORMAT.format(value);
}

export function formatCount(count: number, noun: string, plural: string = `${noun}s`): string {
  return `${formatNumber(count)} ${count === 1 ? noun : plural}`;
}

/** "a, b and c", or "a, b and 7 more" past `max`. */
export function formatList(items: readonly string[], word: "and" | "or" = "and", max: number = 10): string {
  const shown = items.length > max ? [...items.slice(0, max), `${formatNumber(items.length - max)} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} ${word} ${shown.at(-1)}`;
}

/** " Did you mean `x`?" where one candidate is close enough to be a typing mistake; otherwise nothing. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const best = nearestTo(typed, candidates);
  return best === undefined ? "" : ` Did you mean ${code(best)}?`;
}

export function nearestTo(typed: string, candidates: Iterable<string>): string | undefined {
  const wanted = typed.toLowerCase().slice(0, 64);
  let best: string | undefined;
  let fewestEdits = Math.min(wanted.length, Math.max(2, Math.floor(wanted.length / 3)) + 1);
  for (const candidate of candidates) {
    const edits = distance(wanted, candidate.toLowerCase());
    if (candidate && edits < fewestEdits) [best, fewestEdits] = [candidate, edits];
  }
  return best;
}

/** One slip of the thumb, or two in a long word. Two swapped letters count as one. */
export function isTypo(typed: string, word: string): boolean {
  const edits = distance(typed, word);
  const isSwap = edits === 2 && [...typed].sort().join("") === [...word].sort().join("");
  return typed.length > 2 && (isSwap || edits <= (word.length > 7 ? 2 : 1));
}

/** Matches `*` wildcards in one pass, with no backtracking, ignoring case. */
export function wildcard(pattern: string): (text: string) => boolean {
  const [first = "", ...middle] = pattern.toLowerCase().split(/\*+/);
  const last = middle.pop();
  return (text: string): boolean => {
    const lower = text.toLowerCase();
    if (last === undefined) return lower === first;
    if (!lower.startsWith(first)) return false;
    let from = first.length;
    for (const part of middle) {
      const found = lower.indexOf(part, from);
      if (found < 0) return false;
      from = found + part.length;
    }
    return lower.length - last.length >= from && lower.endsWith(last);
  };
}

export const SIZE_UNITS = ["MB", "GB", "TB"] as const;
export type SizeUnit = (typeof SIZE_UNITS)[number];

/** A size in `unit`, or in the next smaller unit that shows it exactly. */
export function sizeIn(megabytes: number, unit: SizeUnit = "GB"): { text: string; unit: SizeUnit } {
  const power = SIZE_UNITS.indexOf(unit);
  const amount = megabytes / 1024 ** power;
  const smaller = SIZE_UNITS[power - 1];
  return smaller && !Number.isInteger(amount * 2) ? sizeIn(megabytes, smaller) : { text: formatNumber(amount), unit };
}

export function formatSize(megabytes: number, preferred?: SizeUnit): string {
  const { text, unit } = sizeIn(megabytes, preferred);
  return `${text} ${unit}`;
}

/** Tells UTF-16 from UTF-8 by the first two bytes, with or without a byte order mark. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}
