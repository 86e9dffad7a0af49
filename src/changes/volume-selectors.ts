import { hostNames } from "../array/hosts.js";
import type { StorageArray } from "../array/storage-array.js";
import { Refusal } from "../common/errors.js";
import { code } from "../common/text.js";
import { MINUTE, within } from "../common/time.js";
import { formatVolumeId, LAST_VOLUME_ID, parseVolumeId } from "../common/volume-id.js";
import { type Field, MOST_SUGGESTIONS, matching, type Suggestion } from "./command.js";

export type VolumeName = { id: number } | { label: string };

export type Selector =
  | VolumeName
  | { first: number; last: number }
  | { host: string }
  /** `inBold` is what `*db01*` means if its stars are Slack's bold. */
  | { pattern: string; inBold?: Selector };

/** Each one costs a pass over every label, or several calls to the array. */
const MOST_SEARCHES: number = 20;

function parseName(text: string): VolumeName {
  const id = parseVolumeId(text);
  if (id !== undefined) return { id };
  if (text.includes("*"))
    throw new Refusal(`${code(text)} is a pattern, and this takes one volume. Give its label or id.`);
  if (/\p{Extended_Pictographic}/u.test(text)) {
    throw new Refusal(`${code(text)} holds an emoji. Put the name between backticks, so that Slack leaves it alone.`);
  }
  return { label: text };
}

function parseSelector(text: string): Selector {
  if (/^host:./i.test(text)) return { host: text.slice("host:".length) };
  if (text.includes("*")) {
    const inner = /^\*([^*]+)\*$/.exec(text)?.[1];
    // Digits with a leading zero are no id, so in stars they can only be part of a label.
    return inner && !/^0\d+$/.test(inner) ? { pattern: text, inBold: parseSelector(inner) } : { pattern: text };
  }
  const ends = text.split(/[-–—]/);
  if (ends.length === 2 && ends.every((end) => /^(\d+|0x[\da-f]+|[\da-f]{2}(:[\da-f]{2}){1,2})$/i.test(end))) {
    const [first = 0, last = 0] = ends.map(parseVolumeId);
    if (first > last)
      throw new Refusal(`The range ${code(text)} runs backwards. Type ${code(`${ends[1]}-${ends[0]}`)}.`);
    return { first, last };
  }
  return parseName(text);
}

function parseSelectors(text: string): Selector[] {
  const whole = /^\*([^*]*,[^*]*)\*$/.exec(text)?.[1] ?? text;
  if (/^\d{1,2},\d{3}$/.test(whole) && Number(whole.replace(",", "")) <= LAST_VOLUME_ID) {
    throw new Refusal(
      `${code(whole)} is ambiguous: volume ${whole.replace(",", "")}, or two volumes. Type ${code(whole.replace(",", ""))}, or use ids like \`00:04:1A\`.`,
    );
  }
  const parts = whole
    .split(",")
    .map((part) => part.trim().replace(/^`|`$/g, ""))
    .filter(Boolean);
  const selectors = parts.map(parseSelector);
  if (selectors.length === 0) throw new Refusal("Name at least one volume.");
  if (selectors.filter((each) => "pattern" in each || "host" in each).length > MOST_SEARCHES) {
    throw new Refusal(`One command takes ${MOST_SEARCHES} patterns and hosts. Use a wider pattern, or split it up.`);
  }
  return selectors;
}

async function suggestVolumes({ inventory }: StorageArray, typed: string): Promise<Suggestion[]> {
  // Old labels are good enough to suggest while new ones are fetched.
  await within(
    inventory.scannedAt ? 0 : 1500,
    inventory.ensure(15 * MINUTE).catch(() => undefined),
  );
  const wanted = typed.toLowerCase();
  const asId = /^(0x[\da-f]{1,4}|[1-9]\d{0,4}|0)$/.test(wanted) ? Number(wanted) : undefined;
  const asHex = /^[\da-f:]*:[\da-f:]*$/.test(wanted) ? wanted.toUpperCase() : undefined;
  const [best, others]: [number[], number[]] = [[], []];
  for (const [id, label] of inventory.labels) {
    const lower = label.toLowerCase();
    if (id === asId || (wanted && lower === wanted)) best.push(id);
    else if (
      others.length < MOST_SUGGESTIONS &&
      (lower.includes(wanted) || (asHex && formatVolumeId(id).includes(asHex)))
    )
      others.push(id);
  }
  return [...best, ...others].map((id) => ({
    value: formatVolumeId(id),
    label: `${inventory.labels.get(id) || "no label"} · ${formatVolumeId(id)}`,
  }));
}

export async function suggestHosts(array: StorageArray, typed: string): Promise<Suggestion[]> {
  const names = await array.remembered("hosts", hostNames);
  return matching(
    typed,
    names.map((name) => ({ value: name, label: name })),
  );
}

export const volumeField: Field<VolumeName> = {
  label: "Volume",
  placeholder: "VOLUME",
  hint: "Its label, or its id: `1050`, `00:04:1A` or `0x41A`.",
  aliases: ["ldevId", "ldev", "volume", "volumes"],
  parse: parseName,
};

export const volumesField: Field<Selector[]> = {
  ...volumeField,
  label: "Volumes",
  placeholder: "VOLUMES",
  hint: "Labels or ids with commas between, ranges like `100-115`, patterns like `batch_*`, or `host:NAME`.",
  shape: "list",
  parse: parseSelectors,
  async suggest(array: StorageArray, typed: string): Promise<Suggestion[]> {
    if (!/^host:/i.test(typed)) return suggestVolumes(array, typed);
    const hosts = await suggestHosts(array, typed.slice("host:".length));
    return hosts.map(({ value }) => ({ value: `host:${value}`, label: `All volumes of ${value}` }));
  },
};
