import { volumesWithQos } from "../../../array/search/inventory.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { positional } from "../../../changes/arguments/command.js";
import { findWorkload, workloadField } from "../../../changes/arguments/find-workload.js";
import { describeSettings } from "../../../changes/describe-plan.js";
import { ATTRIBUTES, describeQos, QOS_KEYS } from "../../../changes/kinds/qos/attributes.js";
import { NO_QOS, qosReading, volumeQos } from "../../../changes/kinds/qos/index.js";
import { code } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { readVolumeOutlooks } from "../../../use-cases/reading/outlook.js";
import { md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { facts, type Row } from "../../views/report.js";
import { outlookBlocks } from "../../views/volumes/holders.js";
import { type ReadContext, readCommand, type SlashCommand, withArray } from "../slash-command.js";
import { hostQosReport } from "./host-qos.js";
import { groupFact, groupsOf } from "./qos-groups.js";
import { spmLimitsReport } from "./spm-limits.js";

export async function qosArray(context: ReadContext): Promise<StorageArray> {
  const array = context.array();
  await array.require("qos", NO_QOS);
  return array;
}

export const qosList: SlashCommand = readCommand({
  name: "qos list",
  summary: "List the volumes that have QoS, with their limits",
  examples: [""],
  needs: "qos",
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = await qosArray(context);
    const rows = (await volumesWithQos(array)).map((volume): Row => {
      const { subject, settings } = qosReading(volume);
      const text = md`${subject.name}\n${describeSettings(volumeQos, subject, settings)}`;
      return { text, shortcut: withArray(array, "Change", `qos set ${formatVolumeId(volume.ldevId)}`) };
    });
    return { title: md`*Volumes with QoS* on ${code(array.name)}`, rows, empty: "No volume has QoS." };
  },
});

export const qosShow: SlashCommand = readCommand({
  name: "qos show",
  summary: "Show the limits and QoS settings of a host or a volume",
  examples: ["00:04:1A", "host:db01"],
  fields: { volume: positional(workloadField) },
  async report(args, context): Promise<Report> {
    const array = context.array();
    const { host, volumes } = await findWorkload(array, args.volume);
    if (!(await array.has("qos"))) return spmLimitsReport(context, array, { host, volumes });
    const [volume] = volumes;
    if (host !== undefined || !volume) return hostQosReport(context, array, host ?? "", volumes);
    const reading = qosReading(volume);
    const { subject, settings } = reading;
    const groups = await groupsOf(array, volume.ldevId);
    const outlooks = await readVolumeOutlooks(context.bot, context.person, array, reading, groups ?? []);
    const { features } = await array.identity();
    const lines = QOS_KEYS.filter((key) => features.has(ATTRIBUTES[key].needs)).map((key) => {
      const { label, text, unit = "" } = describeQos(key, settings[key]);
      return [label, `${text} ${unit}`.trim()] as const;
    });
    const { targetResponseTime: target, upperAlertTime, lowerAlertTime, responseAlertTime } = volume.qos ?? {};
    const id = formatVolumeId(volume.ldevId);
    return {
      title: md`*QoS of* ${subject.name} on ${code(array.name)}`,
      body: [
        ...outlookBlocks(outlooks),
        ...facts([
          ...lines,
          groupFact(groups),
          ["Target response time", target !== undefined && `${target} ms`],
          ["Last upper alert", upperAlertTime],
          ["Last lower alert", lowerAlertTime],
          ["Last response alert", responseAlertTime],
        ]),
      ],
      shortcuts: [
        withArray(array, "Change", `qos set ${id}`),
        withArray(array, "Clear", `qos clear ${id}`),
        withArray(array, "Monitor", `qos monitor ${id}`),
      ],
    };
  },
});
