import { describeLoadIfQuick } from "../../../array/resources/load.js";
import { listQosGroups, type QosGroup, readQosGroups } from "../../../array/resources/qos-groups.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { upperLimitsOf } from "../../../changes/affected-objects.js";
import { positional } from "../../../changes/arguments/command.js";
import { describeSettings } from "../../../changes/describe-plan.js";
import { groupField } from "../../../changes/kinds/qos-group/fields.js";
import {
  groupReading,
  groupSettings,
  groupSubject,
  NO_GROUPS,
  qosGroup,
  requireGroup,
} from "../../../changes/kinds/qos-group/index.js";
import { limitsOf } from "../../../changes/kinds/qos-group/rules.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatList } from "../../../common/text.js";
import { SECOND, within } from "../../../common/time.js";
import { readOutlooks } from "../../../use-cases/reading/outlook.js";
import { md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { facts } from "../../views/report.js";
import { outlookBlocks } from "../../views/volumes/holders.js";
import { readCommand, type SlashCommand, withArray } from "../slash-command.js";

export function describeGroup(group: QosGroup): string {
  return describeSettings(qosGroup, groupSubject(group.id, []), limitsOf(groupSettings(group)));
}

/** Undefined if the array does not answer in time. */
export async function groupsOf(array: StorageArray, ...ldevIds: number[]): Promise<QosGroup[] | undefined> {
  const groups = await within(
    2 * SECOND,
    readQosGroups(array).catch(() => undefined),
  );
  const wanted = new Set(ldevIds);
  return groups?.filter(({ volumeIds }) => volumeIds.some((id) => wanted.has(id)));
}

/** A volume with no QoS of its own can still be limited by its group, so answers about a volume name the group. */
export function groupFact(own: readonly QosGroup[] | undefined): [string, string | undefined] {
  if (!own) return ["QoS group", "unknown, because the array did not answer"];
  return ["QoS group", formatList(own.map((group) => `${group.id} (shared by its volumes: ${describeGroup(group)})`))];
}

export const qosGroupList: SlashCommand = readCommand({
  name: "qos-group list",
  summary: "List the QoS groups and their limits",
  examples: [""],
  needs: "qos-groups",
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = context.array();
    await array.require("qos-groups", NO_GROUPS);
    const rows = (await listQosGroups(array)).map((group) => ({
      text: md`*QoS group ${group.id}:* ${describeGroup(group)}`,
      shortcut: withArray(array, "Show", `qos-group show ${group.id}`),
    }));
    return {
      title: md`*QoS groups* on ${code(array.name)}`,
      rows,
      empty: "This array has no QoS groups.",
      shortcuts: [withArray(array, "Create", "qos-group create")],
    };
  },
});

export const qosGroupShow: SlashCommand = readCommand({
  name: "qos-group show",
  summary: "Show a QoS group's limits, members and load",
  examples: ["1"],
  needs: "qos-groups",
  fields: { id: positional(groupField) },
  async report({ id }, context): Promise<Report> {
    const array = context.array();
    const reading = await groupReading(array, id);
    requireGroup(reading);
    const { subject, settings } = reading;
    const load = await describeLoadIfQuick(array, { group: id }, upperLimitsOf(settings));
    const outlooks = await readOutlooks(context.bot, context.person, array, qosGroup, [reading]);
    const buttons = { Change: "set", "Add volumes": "add", "Remove volumes": "remove", Delete: "delete" };
    return {
      title: md`*${subject.name}* on ${code(array.name)}`,
      body: [
        ...outlookBlocks(outlooks),
        ...facts([
          ["Limits", describeSettings(qosGroup, subject, limitsOf(settings))],
          ["I/O now", load],
          ["Members", formatCount(subject.volumes.length, "volume")],
        ]),
      ],
      rows: subject.volumes.map((volume) => md`${volumeName(volume.id, volume.label)}`),
      shortcuts: Object.entries({ ...buttons, Monitor: "monitor" }).map(([label, verb]) =>
        withArray(array, label, `qos-group ${verb} ${id}`),
      ),
    };
  },
});
