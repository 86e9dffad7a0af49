import { hostNames } from "../../array/resources/hosts.js";
import type { StorageArray } from "../../array/storage-array.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { MINUTE, within } from "../../common/time.js";
import { formatVolumeId, readingsOfId } from "../../common/volume-id.js";
import { idWithComma, parseSelector, parseVolumeName, type Selector, splitList } from "../../common/volume-selector.js";
import { type Field, MAX_SUGGESTIONS, matching, type Suggestion } from "./command.js";

export type { Selector };
/** A selector that names one volume. */
export type VolumeName = Selector;

/** Each one costs a pass over every label, or several calls to the array. */
const MAX_SEARCHES: number = 20;
/** Each one costs a call to the array. */
export const MAX_NAA_IDS: number = 100;

/** Slack drops a type-ahead that takes three seconds. */
const HOSTS_WITHIN_MS: number = 1500;

function refuseEmoji(text: string): void {
  if (!/\p{Extended_Pictographic}/u.test(text)) return;
  throw new Refusal(`${code(text)} contains an emoji. Put the name between backticks, so that Slack leaves it alone.`);
}

function parseName(text: string): VolumeName {
  if (text.includes("*") && !/^label:/i.test(text))
    throw new Refusal(`${code(text)} is a pattern, but this command takes one volume. Give its label or id.`);
  refuseEmoji(text);
  return parseVolumeName(text);
}

function parseSelectors(text: string): Selector[] {
  const whole = /^\*([^*]*,[^*]*)\*$/.exec(text)?.[1] ?? text;
  const id = idWithComma(whole);
  if (id !== undefined) {
    throw new Refusal(
      `${code(whole)} is ambiguous: it may mean volume ${id}, or two volumes. Type ${code(id)}, or use ids like \`00:04:1A\`.`,
    );
  }
  const parts = splitList(whole);
  for (const part of parts) refuseEmoji(part);
  const selectors = parts.map(parseSelector);
  if (selectors.length === 0) throw new Refusal("Name at least one volume.");
  if (selectors.filter((each) => "pattern" in each || "host" in each).length > MAX_SEARCHES) {
    throw new Refusal(
      `One command takes at most ${MAX_SEARCHES} patterns and hosts. Use a wider pattern, or use several commands.`,
    );
  }
  if (selectors.filter((each) => "naa" in each).length > MAX_NAA_IDS) {
    throw new Refusal(`One command takes at most ${MAX_NAA_IDS} naa ids. Use \`host:NAME\`, or use several commands.`);
  }
  return selectors;
}

async function suggestVolumes({ inventory }: StorageArray, typed: string): Promise<Suggestion[]> {
  // Old labels are good enough to suggest while new ones are fetched.
  await within(
    inventory.scannedAt ? 0 : 1500,
    inventory.ensure(15 * MINUTE).catch(() => undefined),
  );
  const wanted = typed.toLowerCase().replace(/^(id|label): ?/, "");
  const { labels, search } = inventory;
  const best = [...readingsOfId(wanted).filter((id) => labels.has(id)), ...search.equalTo(wanted)];
  const others = [...search.containing(wanted, MAX_SUGGESTIONS), ...idsContaining(wanted, labels.keys())];
  const likeIds = new Set(search.containing(":", labels.size).map((id) => labels.get(id)?.toUpperCase()));
  return [...new Set([...best, ...others])].slice(0, MAX_SUGGESTIONS).map((id) => ({
    value: `${likeIds.has(formatVolumeId(id)) ? "id:" : ""}${formatVolumeId(id)}`,
    label: `${inventory.labels.get(id) || "no label"} · ${formatVolumeId(id)}`,
  }));
}

/** For part of an id in the array's notation, such as `04:1`. */
function idsContaining(typed: string, ids: Iterable<number>): number[] {
  if (!/^[\da-f:]*:[\da-f:]*$/.test(typed)) return [];
  const wanted = typed.toUpperCase();
  const found: number[] = [];
  for (const id of ids) if (formatVolumeId(id).includes(wanted) && found.push(id) === MAX_SUGGESTIONS) break;
  return found;
}

/** Puts `id:` before an id that could be taken for a label. Any other text stays as it is. */
export function unmistakableId(text: string, { inventory }: StorageArray): string {
  if (!/^00:[\dA-F]{2}:[\dA-F]{2}$/.test(text)) return text;
  const mayBeLabel =
    inventory.scannedAt === undefined || inventory.idsWhere((label) => label.toUpperCase() === text).length > 0;
  return mayBeLabel ? `id:${text}` : text;
}

export async function suggestHosts(array: StorageArray, typed: string): Promise<Suggestion[]> {
  const names = await array.cached("hosts", hostNames);
  return matching(
    typed,
    names.map((name) => ({ value: name, label: name })),
  );
}

function asSelector({ value: host }: Suggestion): Suggestion {
  return { value: `host:${host}`, label: `All volumes of ${host}` };
}

export const volumeField: Field<VolumeName> = {
  label: "Volume",
  placeholder: "VOLUME",
  hint: "Its label, its id (`1050`, `00:04:1A` or `0x41A`), or its naa id.",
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
    return hosts.map(asSelector);
  },
};

function parseWorkloadName(text: string): Selector {
  return /^host:./i.test(text) ? parseSelector(text) : parseName(text);
}

export const workloadField: Field<Selector> = {
  ...volumeField,
  label: "Host or volume",
  placeholder: "NAME",
  hint: "A host, such as `ora01` or `host:ora01`, or a volume's label or id.",
  parse: parseWorkloadName,
};

function parseWorkloadList(text: string): Selector[] {
  return parseSelectors(text);
}

/** A list in which a host may also go by its bare name. */
export const workloadsField: Field<Selector[]> = {
  ...volumesField,
  label: "Hosts or volumes",
  hint: "Hosts such as `host:etl01`, labels or ids, with commas between. Ranges and patterns like `batch_*` work too.",
  parse: parseWorkloadList,
  async suggest(array: StorageArray, typed: string): Promise<Suggestion[]> {
    const [, prefix, name = ""] = /^(host:)?(.*)$/is.exec(typed) ?? [];
    const [hosts, volumes] = await Promise.all([
      within(
        HOSTS_WITHIN_MS,
        suggestHosts(array, name).catch(() => undefined),
      ),
      prefix ? [] : suggestVolumes(array, typed),
    ]);
    const first = (hosts ?? []).slice(0, volumes.length > 0 ? MAX_SUGGESTIONS / 2 : MAX_SUGGESTIONS).map(asSelector);
    return [...first, ...volumes].slice(0, MAX_SUGGESTIONS);
  },
};

/** Whether a bare name in the field may be a host's. */
export function namesWorkload(field: Field | undefined): boolean {
  return field?.parse === parseWorkloadName || field?.parse === parseWorkloadList;
}

/** Whether the field's value is one selector or a list of them. */
export function namesVolumes(field: Field | undefined): boolean {
  return field?.parse === parseName || field?.parse === parseSelectors || namesWorkload(field);
}
