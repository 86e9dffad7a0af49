import { describeLoad, isLimited } from "../../array/load.js";
import { volumeName } from "../../changes/volume-subjects.js";
import { code, formatNumber } from "../../common/text.js";
import { formatTime, MINUTE, SECOND, within } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { rankVolumes } from "../../diagnosis/ranking.js";
import { message } from "../views/blocks.js";
import { md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { qosArray } from "./qos.js";
import { readCommand, type SlashCommand } from "./slash-command.js";
import { withArray } from "./with-array.js";

export const qosTop: SlashCommand = readCommand({
  name: "qos top",
  summary: "List the volumes that are held back most",
  examples: [""],
  needs: "qos",
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = await qosArray(context);
    // Turning a page, or sharing one, shows the same ranking. Only typing the command takes new samples.
    if (context.texts.page === undefined) array.forget("top");
    const ranking = array.cached("top", rankVolumes, 5 * MINUTE);
    if (!(await within(3 * SECOND, ranking)) && context.texts.page === undefined) {
      await context.say(message(md`_Sampling the volumes of ${code(array.name)} one at a time…_`));
    }
    const { startedAt, withQos, sampled } = await ranking;
    return {
      title: md`*Volumes held back most* on ${code(array.name)}`,
      rows: sampled.map(({ volume: { ldevId, label }, load }) => ({
        text: md`${isLimited(load) ? "🟠" : "🟢"} ${volumeName(ldevId, label)}\n${describeLoad(load)}`,
        shortcut: withArray(array, "Change", `qos set ${formatVolumeId(ldevId)}`),
      })),
      empty: withQos > 0 ? "The array returned no measurements." : "No volume has QoS.",
      note: md`Volumes with QoS: ${formatNumber(sampled.length)} of ${formatNumber(withQos)} sampled, ${formatTime(startedAt)}. The array does not measure volumes without QoS.${(await array.has("qos-groups")) && " For a QoS group's load, use `qos-group show`."}`,
    };
  },
});
