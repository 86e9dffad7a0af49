import { type QosGroup, readQosGroups } from "../array/qos-groups.js";
import type { StorageArray } from "../array/storage-array.js";
import { volumeQos } from "../changes/kinds/qos/index.js";
import { type Plan, subjectsOf } from "../changes/plan.js";
import { formatList, formatNumber } from "../common/text.js";
import { SECOND, within } from "../common/time.js";

const READ_WITHIN_MS: number = 3 * SECOND;

/** Names the QoS groups of the volumes whose own QoS changes, because a group's limit holds them as well. */
export async function qosGroupNotes(array: StorageArray, plan: Plan): Promise<string[]> {
  if (plan.kind !== volumeQos.name) return [];
  const reading = readQosGroups(array).catch(() => undefined);
  const groups = await within(READ_WITHIN_MS, reading);
  if (!groups) return ["I could not read the QoS groups, so I can't tell whether a group's limit applies too."];
  return groups.flatMap((group) => {
    const ids = new Set(group.volumeIds);
    const names = subjectsOf(plan).flatMap(({ name, volumes }) => (volumes.some(({ id }) => ids.has(id)) ? name : []));
    if (names.length === 0) return [];
    return `${formatList(names, "and", 3)} ${names.length > 1 ? "are" : "is"} in QoS group ${group.id}. ${describeSharedLimit(group)}`;
  });
}

function describeSharedLimit({ threshold }: QosGroup): string {
  const { upperIops: iops, upperTransferRate: rate } = threshold ?? {};
  const limits = [iops && `${formatNumber(iops)} IOPS`, rate && `${formatNumber(rate)} MB/s`].filter(Boolean);
  return limits.length > 0
    ? `Its members share ${limits.join(" and ")}, and that limit applies too.`
    : "That group has no limit.";
}
