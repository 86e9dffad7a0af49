import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatNumber } from "../../../common/text.js";
import { MINUTE, SECOND, within } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { VolumeLoad } from "../../../diagnosis/ranking.js";
import { readAllLoads } from "../../../use-cases/load/current-load.js";
import { message } from "../../views/blocks.js";
import { whyButton } from "../../views/diagnosis/buttons.js";
import { CONDITION_DISPLAY, describeOrigin, describeVolumeLoad } from "../../views/diagnosis/volume-load.js";
import { md } from "../../views/markup.js";
import { pageOf, type Report } from "../../views/report.js";
import { qosArray } from "../arrays/qos.js";
import { readCommand, type SlashCommand, withArray } from "../slash-command.js";

interface Ranking {
  rows: (VolumeLoad & { label: string })[];
  note: string;
  empty: string;
}

export const qosTop: SlashCommand = readCommand({
  name: "qos top",
  summary: "List the volumes that are held back most",
  examples: [""],
  needs: "qos",
  fields: {},
  async report(_args, context): Promise<Report> {
    const hasSource = context.bot.history.sourceOf(context.array()) !== "array";
    const array = hasSource ? context.array() : await qosArray(context);
    // Only the rows are kept for the other pages, since the history is large.
    const rank = async (): Promise<Ranking> => {
      const found = await readAllLoads(context.bot, array);
      const { loads, topology } = found;
      const withQos = [...topology.values()].filter(({ hasQos }) => hasQos).length;
      const coverage = hasSource
        ? `${formatNumber(loads.length)} of ${formatNumber(topology.size)} volumes are measured.`
        : `Volumes with QoS: ${formatNumber(loads.length)} of ${formatNumber(withQos)} sampled. The array does not measure volumes without QoS.`;
      return {
        rows: loads.map((load) => ({ ...load, label: topology.get(load.volume)?.label ?? "" })),
        note: `${coverage} ${describeOrigin(found)}`.trim(),
        empty: hasSource || withQos > 0 ? "There are no measurements." : "No volume has QoS.",
      };
    };
    // Turning a page, or sharing one, shows the same ranking. Only typing the command takes new samples.
    if (context.texts.page === undefined) array.forget("top");
    const ranking = array.cached("top", rank, 5 * MINUTE);
    if (!(await within(3 * SECOND, ranking)) && context.texts.page === undefined) {
      await context.say(message(md`_Reading the load of ${code(array.name)}…_`));
    }
    const { rows, note, empty } = await ranking;
    const limitCommand = (await array.has("qos")) ? "qos set" : "spm set";
    return {
      title: md`*Volumes held back most* on ${code(array.name)}`,
      totalRows: rows.length,
      rows: pageOf(rows, context.page).map((load) => ({
        text: md`${CONDITION_DISPLAY[load.condition].icon} ${volumeName(load.volume, load.label)}\n${describeVolumeLoad(load)}`,
        shortcut:
          load.condition === "contention"
            ? whyButton(array, load.volume)
            : withArray(array, "Change", `${limitCommand} ${formatVolumeId(load.volume)}`),
      })),
      empty,
      note: md`${note}${(await array.has("qos-groups")) && " For a QoS group's load, use `qos-group show`."}`,
    };
  },
});
