import { looksLikeNaa, type Naa, parseNaa } from "./naa.js";
import { code } from "./text.js";
import { formatVolumeId, LAST_VOLUME_ID, looseHexId, readingsOfId } from "./volume-id.js";

export interface IdRange {
  first: number;
  last: number;
}

type Meaning =
  | { id: number }
  | { label: string }
  | IdRange
  | { naa: Naa }
  | { host: string }
  /** `inBold` is what `*db01*` means if its stars are Slack's bold. */
  | { pattern: string; inBold?: Selector }
  /** Text that is refused with `problem`, unless it proves to be a label. `maybe` is what it could have meant. */
  | { problem: string; maybe: IdRange[] };

/** One item of a list of volumes. `typed` is its text, where that is more than the bare label or decimal id. */
export type Selector = Meaning & { typed?: string };

export function typedOf(selector: Selector): string {
  return selector.typed ?? ("label" in selector ? selector.label : String("id" in selector ? selector.id : ""));
}

export function splitList(text: string): string[] {
  return text
    .split(",")
    .map((part) => part.trim().replace(/^`|`$/g, ""))
    .filter(Boolean);
}

/** `1,050` may be volume 1050, or a list of two. */
export function idWithComma(text: string): number | undefined {
  const id = /^\d{1,2},\d{3}$/.test(text) ? Number(text.replace(",", "")) : undefined;
  return id !== undefined && id <= LAST_VOLUME_ID ? id : undefined;
}

/** All the ids that the selector may mean, as far as its text alone tells. */
export function rangesOf(selector: Selector): IdRange[] {
  if ("id" in selector) return [{ first: selector.id, last: selector.id }];
  if ("first" in selector) return [selector];
  return "maybe" in selector ? selector.maybe : [];
}

export function isInRanges(id: number, ranges: readonly IdRange[]): boolean {
  return ranges.some(({ first, last }) => first <= id && id <= last);
}

/** Reads text that names one volume. It never throws, since only the array can tell whether odd text is a label. */
export function parseVolumeName(text: string): Selector {
  return withText(text, parsePrefixed(text, parseId) ?? parseId(text) ?? { label: text });
}

/** As `parseVolumeName`, for text that may name several volumes. */
export function parseSelector(text: string): Selector {
  const parseIds = (ids: string): Meaning | undefined => parseId(ids) ?? parseRange(ids);
  return withText(text, parsePrefixed(text, parseIds) ?? parseSearch(text) ?? parseIds(text) ?? { label: text });
}

function withText(typed: string, meaning: Meaning): Selector {
  return typedOf(meaning) === typed ? meaning : { ...meaning, typed };
}

function parsePrefixed(text: string, parseIds: (text: string) => Meaning | undefined): Meaning | undefined {
  const [, prefix, rest] = /^(id|label): ?(.+)$/i.exec(text) ?? [];
  if (!prefix || !rest) return undefined;
  if (prefix.toLowerCase() === "label") return { label: rest };
  const id = looseHexId(rest);
  if (id !== undefined) return { id };
  const problem = `${code(rest)} is not a volume id. Type one like \`1050\`, \`00:04:1A\` or \`0x41A\`.`;
  return parseIds(rest) ?? { problem, maybe: [] };
}

function parseSearch(text: string): Meaning | undefined {
  if (/^host:./i.test(text)) return { host: text.slice("host:".length).trim() };
  if (!text.includes("*")) return undefined;
  const inner = /^\*([^*]+)\*$/.exec(text)?.[1];
  // In stars, digits with a leading zero are part of a label, as in `*01*`.
  return inner && !/^0\d+$/.test(inner) ? { pattern: text, inBold: parseSelector(inner) } : { pattern: text };
}

function parseId(text: string): Meaning | undefined {
  const naa = parseNaa(text);
  if (naa) return { naa };
  if (looksLikeNaa(text)) {
    const problem = `${code(text)} is not the naa id of a Hitachi volume. Those have 32 hex digits, and start with \`60060e80\`.`;
    return { problem, maybe: [] };
  }
  const ids = readingsOfId(text);
  const [id, hex] = ids;
  if (id === undefined) return undefined;
  if (id > LAST_VOLUME_ID) return { problem: describeIdTooHigh(text), maybe: [] };
  if (hex === undefined) return { id };
  const problem =
    `${code(text)} is ambiguous. As decimal it is volume ${id} (${code(formatVolumeId(id))}). As hex it is ` +
    `volume ${hex} (${code(formatVolumeId(hex))}). Type ${code(id)} or ${code(formatVolumeId(hex))}.`;
  return { problem, maybe: ids.map((each) => ({ first: each, last: each })) };
}

function parseRange(text: string): Meaning | undefined {
  const ends = text.split(/[-–—]/);
  if (ends.length !== 2) return undefined;
  // In `0400-041A`, the letter shows that both ends are hex.
  const isHex = /^\d[\da-f]{3}.[\da-f]{4}$/i.test(text) && /[a-f]/i.test(text);
  const [firsts = [], lasts = []] = ends.map((end) => readingsOfId(isHex ? `0x${end}` : end));
  const [[first], [last]] = [firsts, lasts];
  if (first === undefined || last === undefined) return undefined;
  const [asDecimal, asHex] = [between(first, last), between(firsts[1] ?? first, lasts[1] ?? last)];
  if (first > LAST_VOLUME_ID) return { problem: describeIdTooHigh(String(ends[0])), maybe: [] };
  // People write "to the end" as FFFF, though ids stop short of it.
  if (last > LAST_VOLUME_ID)
    return { problem: describeIdTooHigh(String(ends[1])), maybe: last <= 0xffff ? [asDecimal] : [] };
  if (first > last) {
    return { problem: `The range ${code(text)} runs backwards. Type ${code(`${ends[1]}-${ends[0]}`)}.`, maybe: [] };
  }
  if (firsts.length + lasts.length === 2) return asDecimal;
  const inPairs = `${formatVolumeId(asHex.first)}-${formatVolumeId(asHex.last)}`;
  const problem = `${code(text)} is ambiguous. Type ${code(`${first}-${last}`)} if it is decimal, or ${code(inPairs)} if it is hex.`;
  return { problem, maybe: [asDecimal, asHex] };
}

function between(one: number, other: number): IdRange {
  return { first: Math.min(one, other), last: Math.max(one, other) };
}

function describeIdTooHigh(text: string): string {
  return `${code(text)} is not a volume id. Ids run from 0 to 65279 (\`00:00:00\` to \`00:FE:FF\`).`;
}
