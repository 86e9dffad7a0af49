import { z } from "zod";
import { unlessRefused } from "../errors.js";
import type { ArrayClient } from "../http/client.js";
import type { ReadableArray } from "../readable-array.js";
import { displayOnly, shownText } from "./display-only.js";

const amount = z.number().nullish();

const groupSchema = z.object({
  id: z.number(),
  threshold: z.object({ upperIops: amount, upperTransferRate: amount }).nullish(),
  alertSetting: z.object({ upperAlertAllowableTime: amount }).nullish(),
  alertTime: displayOnly(z.object({ upperAlertTime: shownText })),
  volumeIds: z.array(z.number()).default([]),
});
export type QosGroup = z.infer<typeof groupSchema>;

/** Without their members. */
export function listQosGroups({ client }: Pick<ReadableArray, "client">): Promise<QosGroup[]> {
  return client.list("qos-groups", groupSchema, { api: "simple" });
}

export function readQosGroup({ client }: ReadableArray, id: number): Promise<QosGroup | undefined> {
  return client.find(`qos-groups/${id}`, groupSchema, { api: "simple", query: { withVolumeIds: "true" } });
}

/** Sources disagree on which models have QoS groups, so the array is asked. */
export async function offersQosGroups(client: ArrayClient): Promise<boolean> {
  if (client.deviceId) {
    // A `simple` path names no array, so on a server for several it could reach the wrong one.
    const served = await client.call(
      { method: "GET", path: "/v1/objects/storages" },
      z.object({ data: z.array(z.unknown()) }),
    );
    if (served.data.length !== 1) return false;
  }
  return (await unlessRefused(() => listQosGroups({ client }))) !== undefined;
}

/** Every group with its members, which takes a call for each. None where the array has no groups. */
export async function readQosGroups(array: ReadableArray): Promise<QosGroup[]> {
  const groups: QosGroup[] = [];
  for (const { id } of (await array.has("qos-groups")) ? await listQosGroups(array) : []) {
    const group = await readQosGroup(array, id);
    if (group) groups.push(group);
  }
  return groups;
}
