import { type QosGroup, readQosGroups } from "../../array/resources/qos-groups.js";
import type { StorageArray } from "../../array/storage-array.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { joiningIds, qosGroup } from "../../changes/kinds/qos-group/index.js";
import { type Plan, subjectsOf } from "../../changes/plan.js";
import { nameVolumes } from "../../changes/plan-names.js";
import { volumeName } from "../../changes/volume-subjects.js";
import { formatList, formatNumber } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";

interface NamedVolume {
  id: number;
  name: string;
}

const READ_WITHIN_MS: number = 3 * SECOND;

/** Names the QoS groups of the volumes whose own QoS changes, or that are to join another group. */
export async function qosGroupNotes(array: StorageArray, plan: Plan): Promise<string[]> {
  const isJoining = plan.kind === qosGroup.name;
  const volumes = isJoining ? joiningVolumes(plan) : plan.kind === volumeQos.name ? changedVolumes(plan) : [];
  if (volumes.length === 0) return [];
  const reading = readQosGroups(array).catch(() => undefined);
  const groups = await within(READ_WITHIN_MS, reading);
  if (!groups) return ["I could not read the QoS groups, so I can't tell whether a group's limit applies too."];
  return groups.flatMap((group) => {
    const ids = new Set(group.volumeIds);
    const members = volumes.filter(({ id }) => ids.has(id));
    const names = members.map(({ name }) => name);
    if (names.length === 0) return [];
    // The vendor does not say whether a volume can be in two groups.
    const effect = isJoining
      ? "The array may refuse a second group. Use `qos-group remove` first."
      : describeSharedLimit(group);
    if (plan.hosts)
      return `QoS group ${group.id} holds ${nameVolumes(
        plan,
        members.map(({ id }) => id),
      )}. ${effect}`;
    return `${formatList(names, "and", 3)} ${names.length > 1 ? "are" : "is"} in QoS group ${group.id}. ${effect}`;
  });
}

function changedVolumes(plan: Plan): NamedVolume[] {
  return subjectsOf(plan).flatMap(({ name, volumes }) => volumes.map(({ id }) => ({ id, name })));
}

function joiningVolumes({ items }: Plan): NamedVolume[] {
  return items.flatMap((item) => {
    const ids = new Set(joiningIds(item));
    return item.subject.volumes.flatMap(({ id, label }) => (ids.has(id) ? { id, name: volumeName(id, label) } : []));
  });
}

function describeSharedLimit({ threshold }: QosGroup): string {
  const { upperIops: iops, upperTransferRate: rate } = threshold ?? {};
  const limits = [iops && `${formatNumber(iops)} IOPS`, rate && `${formatNumber(rate)} MB/s`].filter(Boolean);
  return limits.length > 0
    ? `Its members share ${limits.join(" and ")}, and that limit applies too.`
    : "That group has no limit.";
}
