import { z } from "zod";
import type { StorageArray } from "../storage-array.js";
import { shownNumber, shownText } from "./display-only.js";

/** Internal and external parity groups use the same form of id, and differ in little but their paths. */
export type GroupType = "pg" | "epg";

export const GROUP_TYPES: Readonly<Record<GroupType, { collection: string; noun: string }>> = {
  pg: { collection: "parity-groups", noun: "parity group" },
  epg: { collection: "external-parity-groups", noun: "external parity group" },
};

const amount = z.number().optional();
const word = z.string().optional();

const groupSchema = z
  .object({
    parityGroupId: word,
    externalParityGroupId: word,
    clprId: amount,
    numOfLdevs: shownNumber,
    usedCapacityRate: shownNumber,
    /** In GB. */
    availableVolumeCapacity: shownNumber,
    raidLevel: shownText,
    driveTypeName: shownText,
    externalProductId: shownText,
    spaces: z
      .array(z.object({ partitionNumber: shownNumber, ldevId: amount, status: shownText, lbaSize: shownText }))
      .default([]),
    // From the array's configuration cache, in KB.
    largestAvailableCapacity: shownNumber,
    totalOpenVolumeCapacity: shownNumber,
    allocatedOpenVolumeCapacity: shownNumber,
    unallocatedOpenVolumeCapacity: shownNumber,
    allocatableOpenVolumeCapacity: shownNumber,
    reservedOpenVolumeCapacity: shownNumber,
  })
  .transform((group) => ({ ...group, id: group.parityGroupId ?? group.externalParityGroupId ?? "" }));
export type ParityGroup = z.infer<typeof groupSchema>;

/** `withClass` adds the cached capacities, which may trail the array by up to an hour. */
export function listGroups(
  { client }: StorageArray,
  type: GroupType,
  withClass: boolean = false,
): Promise<ParityGroup[]> {
  return client.list(GROUP_TYPES[type].collection, groupSchema, {
    query: { detailInfoType: withClass ? "class" : undefined },
  });
}

export function readGroup({ client }: StorageArray, type: GroupType, id: string): Promise<ParityGroup | undefined> {
  return client.find(`${GROUP_TYPES[type].collection}/${id}`, groupSchema);
}

/** The array does not say which external parity group a volume is in, except through each group's spaces. */
export async function externalGroupOf(array: StorageArray, ldevId: number): Promise<string | undefined> {
  for (const { id, numOfLdevs } of await listGroups(array, "epg")) {
    const group = numOfLdevs === 0 ? undefined : await readGroup(array, "epg", id);
    if (group?.spaces.some((space) => space.ldevId === ldevId)) return id;
  }
  return undefined;
}

export async function refreshConfigurationCache({ client }: StorageArray): Promise<void> {
  const path = client.path("services", "storage-cache-service/actions/refresh/invoke");
  await client.call({ method: "POST", path, holdMs: 600_000 }, z.unknown());
}
