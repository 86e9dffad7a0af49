import { z } from "zod";
import { LAST_VOLUME_ID } from "../../common/volume-id.js";
import { hasStatus } from "../errors.js";
import type { ReadOptions } from "../http/client.js";
import type { ReadableArray } from "../readable-array.js";
import { displayOnly, shownNumber, shownText } from "./display-only.js";
import { readScope } from "./resource-groups.js";

const amount = z.number().optional();

const volumeSchema = z.object({
  ldevId: z.number(),
  emulationType: z.string().optional(),
  label: z.string().default(""),
  blockCapacity: z.number().default(0),
  poolId: shownNumber,
  clprId: amount,
  mpBladeId: amount,
  attributes: z.array(z.string()).default([]),
  parityGroupIds: z.array(z.string()).default([]),
  ports: z.array(z.object({ portId: z.string(), hostGroupNumber: z.number(), hostGroupName: shownText })).default([]),
  namespaceId: displayOnly(z.union([z.string(), z.number()])),
  nvmSubsystemId: displayOnly(z.union([z.string(), z.number()])),
  virtualLdevId: shownNumber,
  qos: z
    .object({
      upperIops: amount,
      upperTransferRate: amount,
      upperAlertAllowableTime: amount,
      lowerIops: amount,
      lowerTransferRate: amount,
      lowerAlertAllowableTime: amount,
      responsePriority: amount,
      responseAlertAllowableTime: amount,
      targetResponseTime: shownNumber,
      upperAlertTime: shownText,
      lowerAlertTime: shownText,
      responseAlertTime: shownText,
    })
    .optional(),
});
export type Volume = z.infer<typeof volumeSchema>;

/** Large pages have drawn 503s from real arrays. */
const PAGE_SIZE: number = 512;
/** Ids this close share a call: reading the gap costs less than asking again. */
const MAX_GAP: number = 64;
/** The smallest model has this many ids. */
const FEWEST_IDS: number = 2048;
/** What `virtualLdevId` holds from here up means "none". */
const NO_VIRTUAL_ID: number = 65_534;

function isDefined({ emulationType }: Volume): boolean {
  return !["NOT DEFINED", "DEFINING", "REMOVING"].includes(emulationType ?? "");
}

/** Only the list form of the call gives QoS. */
async function readPage(array: ReadableArray, { query, heavy }: ReadOptions): Promise<Volume[]> {
  const read = (detailInfoType?: string): Promise<Volume[]> =>
    array.client.list("ldevs", volumeSchema, { query: { ...query, detailInfoType }, heavy });
  return (await array.identity()).features.has("qos") ? array.qosSupport.read(read) : read();
}

/** A small model's ids end early, and it may answer 400 for those beyond. */
function unlessPastEnd(page: Promise<Volume[]>): Promise<Volume[] | undefined> {
  return page.catch((error: unknown) => {
    if (hasStatus(error, 400)) return undefined;
    throw error;
  });
}

/** Reads these volumes afresh, neighbours in one call. An id with no volume is missing from the result. */
export async function readVolumes(array: ReadableArray, ids: Iterable<number>): Promise<Map<number, Volume>> {
  const wanted = new Set(ids);
  const runs: { first: number; last: number }[] = [];
  for (const id of [...wanted].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && id - run.last <= MAX_GAP && id - run.first < PAGE_SIZE) run.last = id;
    else runs.push({ first: id, last: id });
  }
  const found = new Map<number, Volume>();
  for (const { first, last } of runs) {
    const query = { headLdevId: first, count: last - first + 1 };
    const page = readPage(array, { query, heavy: last - first > MAX_GAP ? "foreground" : undefined });
    for (const volume of (await (first < FEWEST_IDS ? page : unlessPastEnd(page))) ?? []) {
      // The array skips ahead over ids that this user may not see.
      if (wanted.has(volume.ldevId) && isDefined(volume)) found.set(volume.ldevId, volume);
    }
  }
  return found;
}

interface Paging {
  heavy: ReadOptions["heavy"];
  resourceGroupId?: number;
  /** Go on after a short page, to the last id. */
  toLastId?: boolean;
}

/** Pages of defined volumes from `head` on. Returns the id from which more could follow, if there is one. */
async function* pagesFrom(
  array: ReadableArray,
  head: number,
  { heavy, resourceGroupId, toLastId }: Paging,
): AsyncGenerator<Volume[], number | undefined> {
  for (let next = head; next <= LAST_VOLUME_ID; ) {
    const query = { ldevOption: "defined", resourceGroupId, headLdevId: next, count: PAGE_SIZE };
    const reading = readPage(array, { query, heavy });
    const page = (await (next === 0 ? reading : unlessPastEnd(reading)))?.filter(({ ldevId }) => ldevId >= next);
    if (!page) break;
    if (page.length > 0) yield page.filter(isDefined);
    // Whatever was left out of it, a page covers at least as many ids as were asked for.
    next = Math.max(next + PAGE_SIZE, (page.at(-1)?.ldevId ?? 0) + 1);
    if (page.length < PAGE_SIZE && !toLastId) return next;
  }
  return undefined;
}

/**
 * Every defined volume that the user may see, a page at a time. The array fills a page first and then takes out what
 * the user may not see, so a short page is the end only where nothing is hidden, as within one of the user's groups.
 */
export async function* volumePages(array: ReadableArray, heavy: ReadOptions["heavy"]): AsyncGenerator<Volume[]> {
  const head = yield* pagesFrom(array, 0, { heavy });
  if (head === undefined) return;
  const scope = await readScope(array);
  if (!scope) yield* pagesFrom(array, head, { heavy, toLastId: true });
  else if (scope.wholeUpTo === undefined) {
    for (const resourceGroupId of scope.groupIds) yield* pagesFrom(array, head, { heavy, resourceGroupId });
  }
}

/** Half of a pair whose hosts use two arrays at once. */
export function isGlobalActive({ attributes }: Volume): boolean {
  return attributes.includes("GAD");
}

/** The id that hosts see, where that is not the volume's own. */
export function virtualIdOf({ ldevId, virtualLdevId = ldevId }: Volume): number | undefined {
  return virtualLdevId === ldevId || virtualLdevId >= NO_VIRTUAL_ID ? undefined : virtualLdevId;
}

/** An NVMe namespace shows no ports, though a host uses it. */
export function isMapped(volume: Volume): boolean {
  return volume.ports.length > 0 || volume.namespaceId !== undefined;
}

export function hasQos({ qos }: Volume): boolean {
  return Boolean(
    qos?.upperIops || qos?.upperTransferRate || qos?.lowerIops || qos?.lowerTransferRate || qos?.responsePriority,
  );
}
