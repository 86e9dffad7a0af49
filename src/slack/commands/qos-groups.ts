import { describeLoadIfQuick } from "../../array/monitor.js";
import { listQosGroups, type QosGroup, readQosGroups } from "../../array/qos-groups.js";
import type { StorageArray } from "../../array/storage-array.js";
import { positional } from "../../changes/command.js";
import {
  groupField,
  groupReading,
  groupSettings,
  groupSubject,
  NO_GROUPS,
  qosGroup,
  requireGroup,
} from "../../changes/qos-group/index.js";
import { limitsOf } from "../../changes/qos-group/rules.js";
import { volumeName } from "../../changes/volumes.js";
import { describeSettings } from "../../changes/wording.js";
import { code, counted, listed } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { facts } from "../views/report.js";
import { on } from "./shortcuts.js";
import { readCommand, type SlashCommand } from "./slash-command.js";

function describeGroup(group: QosGroup): string {
  return describeSettings(qosGroup, groupSubject(group.id, []), limitsOf(groupSettings(group)));
}

/** A group limits a volume that shows no QoS of its own, so an answer about the volume names it. */
export async function groupFact(array: StorageArray, ldevId: number): Promise<[string, string | undefined]> {
  const groups = await within(
    2 * SECOND,
    readQosGroups(array).catch(() => undefined),
  );
  if (!groups) return ["QoS group", "not known just now"];
  const own = groups.filter(({ volumeIds }) => volumeIds.includes(ldevId));
  return ["QoS group", listed(own.map((group) => `${group.id}, whose volumes share: ${describeGroup(group)}`))];
}

export const qosGroupList: SlashCommand = readCommand({
  name: "qos-group list",
  summary: "QoS groups and their limits",
  examples: [""],
  needs: "qos-groups",
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = context.array();
    await array.require("qos-groups", NO_GROUPS);
    const rows = (await listQosGroups(array)).map((group) => ({
      text: md`*QoS group ${group.id}:* ${describeGroup(group)}`,
      shortcut: on(array, "Show", `qos-group show ${group.id}`),
    }));
    return {
      title: md`*QoS groups* on ${code(array.name)}`,
      rows,
      empty: "There are none.",
      shortcuts: [on(array, "Create", "qos-group create")],
    };
  },
});

export const qosGroupShow: SlashCommand = readCommand({
  name: "qos-group show",
  summary: "A group's limits, members and live I/O",
  examples: ["1"],
  needs: "qos-groups",
  fields: { id: positional(groupField) },
  async report({ id }, context): Promise<Report> {
    const array = context.array();
    const reading = await groupReading(array, id);
    requireGroup(reading);
    const { subject, settings } = reading;
    const load = await describeLoadIfQuick(array, { group: id });
    const buttons = { Change: "set", "Add volumes": "add", "Remove volumes": "remove", Delete: "delete" };
    return {
      title: md`*${subject.name}* on ${code(array.name)}`,
      body: facts([
        ["Limits", describeSettings(qosGroup, subject, limitsOf(settings))],
        ["I/O now", load],
        ["Members", counted(subject.volumes.length, "volume")],
      ]),
      rows: subject.volumes.map((volume) => md`${volumeName(volume.id, volume.label)}`),
      shortcuts: Object.entries({ ...buttons, Monitor: "monitor" }).map(([label, verb]) =>
        on(array, label, `qos-group ${verb} ${id}`),
      ),
    };
  },
});
