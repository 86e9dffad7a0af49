import { unlessRefused } from "../../array/errors.js";
import { groupsCalled, listHostGroups, volumeIdsOf } from "../../array/resources/hosts.js";
import type { StorageArray } from "../../array/storage-array.js";
import { Refusal } from "../../common/errors.js";
import { code, formatCount, wildcard } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { isInRanges, parseSelector, rangesOf } from "../../common/volume-selector.js";
import type { Services } from "../services.js";

/** Plain `text` is part of a label, a pattern, an id or a host's whole name. */
export type VolumeSearch = { text: string } | { host: string } | { pool: string };

export interface FoundVolume {
  array: StorageArray;
  id: number;
  label: string;
  pool: string | undefined;
  /** The host by which it was found. */
  host: string | undefined;
}

/** Each one costs several calls to the array. */
const MAX_HOSTS: number = 20;
const SCAN_MAX_AGE_MS: number = 30 * SECOND;
/** A large array takes longer to scan, and is searched as it was last seen. */
const SCAN_WITHIN_MS: number = 2 * SECOND;

export function parseSearch(typed: string): VolumeSearch {
  const [, kind, name = ""] = /^(host|pool)(?:: ?| )(.+)$/i.exec(typed) ?? [];
  if (!kind) return { text: typed.replace(/^label: ?(?=.)/i, "") };
  if (kind.toLowerCase() === "host") return { host: name };
  if (/^\d{1,3}$/.test(name)) return { pool: String(Number(name)) };
  throw new Refusal(`${code(name)} is not a pool's id. Give its number, as in \`pool:0\`.`);
}

/** The volumes that match, in order of id. */
export async function searchVolumes(
  { history }: Pick<Services, "history">,
  array: StorageArray,
  search: VolumeSearch,
): Promise<FoundVolume[]> {
  await within(SCAN_WITHIN_MS, array.inventory.ensure(SCAN_MAX_AGE_MS));
  const [topology, hosts] = await Promise.all([history.topology(array), hostsByVolume(array, search)]);
  const fitsLabel = "text" in search ? containing(search.text) : undefined;
  const ranges = "text" in search ? rangesOf(parseSelector(search.text)) : [];
  const found: FoundVolume[] = [];
  for (const { id, label, parts } of topology.values()) {
    const pool = parts.find(({ type }) => type === "pool")?.id;
    const isInPool = "pool" in search && pool === search.pool;
    if (isInPool || hosts.has(id) || fitsLabel?.(label) || isInRanges(id, ranges))
      found.push({ array, id, label, pool, host: hosts.get(id) });
  }
  return found.sort((a, b) => a.id - b.id);
}

function containing(text: string): (name: string) => boolean {
  return wildcard(text.includes("*") ? text : `*${text}*`);
}

async function hostsByVolume(array: StorageArray, search: VolumeSearch): Promise<Map<number, string>> {
  const names = await hostNamesFor(array, search);
  if (names.length > MAX_HOSTS)
    throw new Refusal(
      `That matches ${formatCount(names.length, "host")} on ${code(array.name)}. Give more of the host's name.`,
    );
  const volumes = await Promise.all(
    names.map(async (name) => (await volumeIdsOf(array, name)).map((id): [number, string] => [id, name])),
  );
  return new Map(volumes.flat());
}

async function hostNamesFor(array: StorageArray, search: VolumeSearch): Promise<string[]> {
  if ("pool" in search) return [];
  const read = (): ReturnType<typeof listHostGroups> => array.cached("host-groups", listHostGroups);
  const name = "text" in search ? search.text : search.host;
  if ((await array.hosts.read()).named(name)) return [name];
  if ("text" in search)
    return groupsCalled((await unlessRefused(read)) ?? [], search.text).length > 0 ? [search.text] : [];
  const groups = await read();
  if (groupsCalled(groups, search.host).length > 0) return [search.host];
  return [...new Set(groups.map(({ hostGroupName }) => hostGroupName))].filter(containing(search.host));
}
