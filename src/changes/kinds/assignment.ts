import type { Write } from "../../array/jobs/objects-api.js";
import { GROUP_TYPES, type GroupType, listGroups } from "../../array/resources/parity-groups.js";
import type { StorageArray } from "../../array/storage-array.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { type Field, matching, type Suggestion } from "../arguments/command.js";
import type { Kind, Reading } from "../kind.js";
import type { Subject } from "../plan.js";
import { type Settings, withGoal } from "../settings.js";

// What assigning to a CLPR and assigning to a blade have in common: one setting, written by one action.

export function parityGroupField(type: GroupType): Field<string> {
  const { noun } = GROUP_TYPES[type];
  return {
    label: noun.replace(/^./, (first) => first.toUpperCase()),
    placeholder: "ID",
    hint: "Such as `1-3`.",
    aliases: [type === "pg" ? "parityGroupId" : "externalParityGroupId"],
    parse(text: string): string {
      // The parts of a concatenated group, 1-3-1 and 1-3-2, are all addressed as 1-3.
      const [, external, box, group] = /^(E ?)?(\d{1,5})[-–—](\d{1,5})(?:[-–—]\d{1,2})?$/i.exec(text) ?? [];
      const id = `${Number(box)}-${Number(group)}`;
      if (external && type === "pg") {
        throw new Refusal(
          `${code(text)} is an external parity group, but here it would be read as the internal group ${code(id)}. For the external one, use ${code(`epg=${id}`)} or ${code(`epg show ${id}`)}.`,
        );
      }
      if (box) return id;
      throw new Refusal(
        `${code(text)} is not a valid ${noun} id. Type one like \`1-3\`. ${code(`${type} list`)} shows them.`,
      );
    },
    async suggest(array: StorageArray, typed: string): Promise<Suggestion[]> {
      const groups = await array.cached(type, () => listGroups(array, type));
      return matching(
        typed,
        groups.map(({ id }) => ({ value: id, label: id })),
      );
    },
  };
}

export function parityGroupSubject(type: GroupType, id: string): Subject {
  return { key: `${type}:${id}`, name: `${GROUP_TYPES[type].noun} ${code(id)}`, ref: { type, id }, volumes: [] };
}

export function noSuchGroup(type: GroupType, id: string): Refusal {
  return new Refusal(`There is no ${GROUP_TYPES[type].noun} ${code(id)}. ${code(`${type} list`)} shows them.`, type);
}

export function actionPath({ ref }: Subject, action: string): string {
  if ("ldevId" in ref) return `ldevs/${ref.ldevId}/actions/${action}`;
  const collection = ref.type === "journal" ? "journals" : GROUP_TYPES[ref.type as GroupType].collection;
  return `${collection}/${ref.id}/actions/${action}`;
}

export function assignedTo(subject: Subject, setting: string, value: number | undefined): Reading {
  return value === undefined
    ? { subject, settings: {}, unreadable: true }
    : { subject, settings: { [setting]: value } };
}

export function assignment(
  setting: string,
  action: string,
  parameter: string,
): Pick<Kind, "isDisruptive" | "applyGoal" | "nextStep" | "write"> {
  return {
    isDisruptive: true,
    applyGoal: withGoal,
    nextStep: (_current: Settings, wanted: Settings): Settings => wanted,
    write: async (_array: StorageArray, subject: Subject, _from: Settings, to: Settings): Promise<Write> => ({
      api: "objects",
      method: "POST",
      path: `${actionPath(subject, action)}/invoke`,
      body: { parameters: { [parameter]: to[setting] } },
    }),
  };
}
