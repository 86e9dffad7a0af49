import { positional } from "../../changes/command.js";
import { ATTRIBUTES, describeQos, QOS_KEYS } from "../../changes/qos/attributes.js";
import { NO_QOS, qosReading } from "../../changes/qos/index.js";
import { volumeField } from "../../changes/volume-selectors.js";
import { findVolume } from "../../changes/volumes.js";
import { code } from "../../common/text.js";
import { md } from "../views/markup.js";
import { facts } from "../views/report.js";
import { readCommand, type SlashCommand } from "./slash-command.js";

export const qosShow: SlashCommand = readCommand({
  name: "qos show",
  summary: "A volume's QoS settings",
  examples: ["00:04:1A"],
  needs: "qos",
  fields: { volume: positional(volumeField) },
  async report(args, context) {
    const array = context.array();
    await array.require("qos", NO_QOS);
    const { subject, settings } = qosReading(await findVolume(array, args.volume));
    const { features } = await array.identity();
    const lines = QOS_KEYS.filter((key) => features.has(ATTRIBUTES[key].needs)).map((key) => {
      const { label, text, unit = "" } = describeQos(key, settings[key]);
      return [label, `${text} ${unit}`.trim()] as const;
    });
    return { title: md`*QoS of* ${subject.name} on ${code(array.name)}`, body: facts(lines) };
  },
});
