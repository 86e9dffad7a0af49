import { z } from "zod";
import { LAST_VOLUME_ID } from "../common/volume-id.js";
import type { ReadOptions } from "./client.js";
import { shown, shownNumber, shownText } from "./shown.js";
import type { StorageArray } from "./storage-array.js";

const amount = z.number().optional();

const volumeSchema = z.object({
  ldevId: z.number(),
  emulationType: z.string().optional(),
  label: z.string().default(""),
  blockCapacity: z.number().default(0),
  clprId: amount,
  mpBladeId: amount,
  attributes: z.array(z.string()).default([]),
  parityGroupIds: z.array(z.string()).default([]),
  ports: z.array(z.object({ portId: z.string(), hostGroupNumber: z.number(), hostGroupName: shownText })).default([]),
  namespaceId: shown(z.union([z.string(), z.number()])),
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
const PAGE: number = 500;
/** Ids this close share a call: reading the gap costs less than asking again. */
const NEAR: number = 64;

function isDefined({ emulationType }: Volume): boolean {
  return !["NOT DEFINED", "DEFINING", "REMOVING"].includes(emulationType ?? "");
}

/** Only the list form of the call gives QoS. */
async function readPage(array: StorageArray, { query, heavy }: ReadOptions): Promise<Volume[]> {
  const detailInfoType = (await array.has("qos")) ? "qos" : undefined;
  return array.client.list("ldevs", volumeSchema, { query: { ...query, detailInfoType }, heavy });
}

/** Reads these volumes afresh, neighbours in one call. An id with no volume is missing from the result. */
export async function readVolumes(array: StorageArray, ids: Iterable<number>): Promise<Map<number, Volume>> {
  const wanted = new Set(ids);
  const runs: { first: number; last: number }[] = [];
  for (const id of [...wanted].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && id - run.last <= NEAR && id - run.first < PAGE) run.last = id;
    else runs.push({ first: id, last: id });
  }
  const found = new Map<number, Volume>();
  for (const { first, last } of runs) {
    const query = { headLdevId: first, count: last - first + 1 };
    for (const volume of await readPage(array, { query, heavy: last - first > NEAR ? "foreground" : undefined })) {
      // The array skips ahead over ids that this user may not see.
      if (wanted.has(volume.ldevId) && isDefined(volume)) found.set(volume.ldevId, volume);
    }
  }
  return found;
}

/** Every defined volume, a page at a time, in order of id. */
export async function* volumePages(array: StorageArray, heavy: ReadOptions["heavy"]): AsyncGenerator<Volume[]> {
  for (let head = 0; head <= LAST_VOLUME_ID; ) {
    const query = { ldevOption: "defined", headLdevId: head, count: PAGE };
    const page = (await readPage(array, { query, heavy })).filter(({ ldevId }) => ldevId >= head);
    const last = page.at(-1);
    if (!last) return;
    yield page.filter(isDefined);
    head = last.ldevId + 1;
  }
}

export function hostsOf({ ports }: Volume): string[] {
  return [...new Set(ports.map(({ hostGroupName }) => hostGroupName ?? ""))];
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

/** The array has no filter for it, so this scans the volumes. */
export async function volumesWithQos({ inventory }: StorageArray): Promise<Volume[]> {
  const volumes: Volume[] = [];
  for await (const page of inventory.scan("foreground")) volumes.push(...page.filter(hasQos));
  return volumes;
}
