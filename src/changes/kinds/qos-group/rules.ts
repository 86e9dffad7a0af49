import { Refusal } from "../../../common/errors.js";
import { formatList } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { differences, type Goal, goalFrom, type Settings, withGoal } from "../../settings.js";
import { applyQosGoal, tightensQos } from "../qos/rules.js";

// A group's settings are `exists`, its three limits, and one `member:ID` for each volume in it.

export const LIMIT_KEYS = ["upper-iops", "upper-rate", "upper-alert"] as const;
const VOLUMES_PER_CALL: number = 1000;

export function memberKey(id: number): string {
  return `member:${id}`;
}

export function memberIds(settings: readonly string[]): number[] {
  return settings.filter((name) => name.startsWith("member:")).map((name) => Number(name.slice("member:".length)));
}

export function applyGroupGoal(current: Settings, goal: Goal): Settings {
  if (goal.exists === null) {
    const members = memberIds(Object.keys(withGoal(current, goal))).map((id) => `\`${formatVolumeId(id)}\``);
    if (members.length === 0) return {};
    throw new Refusal(`It still holds ${formatList(members)}. Take them out with \`qos-group remove\` first.`);
  }
  if (!current.exists && !goal.exists && Object.values(goal).some(Boolean)) {
    throw new Refusal("There is no such group. `qos-group list` shows them, and `qos-group create` makes one.", "id");
  }
  return applyQosGoal(current, goal);
}

/** A group that has gained members can't be deleted, but its temporary limit must still end. */
export function keepGroupInUse(current: Settings, { exists, ...goal }: Goal): Goal | undefined {
  return exists === null && memberIds(Object.keys(withGoal(current, goal))).length > 0 ? goal : undefined;
}

/** Limits are set before volumes join. An alert time is removed before its limit, since the array may not do that itself. */
export function nextGroupStep(current: Settings, wanted: Settings): Settings {
  const remaining = differences(current, wanted);
  const members = remaining.filter((name) => name.startsWith("member:"));
  const stages: string[][] = [
    current.exists ? [] : ["exists"],
    members.filter((name) => name in current).slice(0, VOLUMES_PER_CALL),
    wanted.exists ? [] : remaining,
    remaining.filter((name) => name === "upper-alert" && !(name in wanted)),
    remaining.filter((name) => name === "upper-iops" || name === "upper-rate"),
    remaining.filter((name) => name === "upper-alert"),
    members.slice(0, VOLUMES_PER_CALL),
  ];
  return withGoal(current, goalFrom(wanted, stages.find((stage) => stage.length > 0) ?? []));
}

/** A volume that joins comes under the limit, and takes a share of it from the other members. */
export function tightensGroup(from: Settings, to: Settings): boolean {
  return tightensQos(from, to) || memberIds(Object.keys(to)).some((id) => !(memberKey(id) in from));
}

export function limitsOf(settings: Settings): Settings {
  return withGoal({}, goalFrom(settings, LIMIT_KEYS));
}
