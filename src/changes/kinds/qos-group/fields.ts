import { listQosGroups } from "../../../array/resources/qos-groups.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { amountField, PLAIN } from "../../arguments/amounts.js";
import { type Field, matching, type Suggestion } from "../../arguments/command.js";
import { type Selector, volumesField } from "../../arguments/volume-fields.js";

export const LAST_GROUP_ID: number = 2047;

export const newIdField: Field<number> = {
  ...amountField({ label: "Group id", measure: PLAIN, min: 0, max: LAST_GROUP_ID }),
  placeholder: "ID",
};

export const groupField: Field<number> = {
  ...newIdField,
  label: "QoS group",
  async suggest(array: StorageArray, typed: string): Promise<Suggestion[]> {
    const groups = await array.cached("qos-groups", listQosGroups);
    return matching(
      typed,
      groups.map(({ id }) => ({ value: String(id), label: `QoS group ${id}` })),
    );
  },
};

export const firstMembersField: Field<Selector[]> = {
  ...volumesField,
  hint: `${volumesField.hint} Leave it out for an empty group.`,
  positional: true,
};
