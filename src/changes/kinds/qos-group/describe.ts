import type { Action, Description } from "../../kind.js";
import type { Subject } from "../../plan.js";
import { differences, type Settings, type Value } from "../../settings.js";
import { volumeName } from "../../volume-subjects.js";
import { describeQos } from "../qos/attributes.js";
import { memberIds } from "./rules.js";

/** Undefined for a setting that is not a membership. */
function memberName({ volumes }: Subject, setting: string): string | undefined {
  const [id] = memberIds([setting]);
  return id === undefined ? undefined : volumeName(id, volumes.find((volume) => volume.id === id)?.label ?? "");
}

export function describeGroupSetting(setting: string, value: Value | undefined, subject: Subject): Description {
  if (setting === "exists") return { label: "The group", text: value ? "exists" : "does not exist" };
  const member = memberName(subject, setting);
  return member ? { label: member, text: value ? "is a member" : "is not a member" } : describeQos(setting, value);
}

export function describeGroupActions(subject: Subject, before: Settings, after: Settings): Action[] {
  const members = differences(before, after).flatMap((setting): Action[] => {
    const object = memberName(subject, setting);
    if (!object) return [];
    return setting in after
      ? [{ verb: "add", object, suffix: ` to ${subject.name}`, settings: [setting] }]
      : [{ verb: "remove", object, suffix: ` from ${subject.name}`, settings: [setting] }];
  });
  if (before.exists === after.exists) return members;
  const group = { object: subject.name, suffix: "", settings: ["exists"] };
  return after.exists ? [{ ...group, verb: "create" }, ...members] : [...members, { ...group, verb: "delete" }];
}
