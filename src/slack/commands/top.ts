import { describeLoad, isLimited, type Load, readLoad } from "../../array/load.js";
import type { StorageArray } from "../../array/storage-array.js";
import { type Volume, volumesWithQos } from "../../array/volumes.js";
import { volumeName } from "../../changes/volume-subjects.js";
import { code, formatCount, formatNumber } from "../../common/text.js";
import { formatTime, MINUTE, SECOND, within } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { message } from "../views/blocks.js";
import { md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { qosArray } from "./qos.js";
import { readCommand, type SlashCommand } from "./slash-command.js";
import { withArray } from "./with-array.js";

const BUDGET_MS: number = 20 * SECOND;

interface Ranking {
  startedAt: number;
  withQos: number;
  sampled: { volume: Volume; load: Load }[];
}

/** The time may not reach for all, so those with the latest alerts go first, and then the tightest limits. */
function likeliestFirst({ qos: a }: Volume, { qos: b }: Volume): number {
  // A rate limit is weighed as the 8 KB operations that it allows.
  const room = (qos: Volume["qos"]): number =>
    Math.min(qos?.upperIops || Number.MAX_VALUE, (qos?.upperTransferRate ?? 0) * 128 || Number.MAX_VALUE);
  return (b?.upperAlertTime ?? "").localeCompare(a?.upperAlertTime ?? "") || room(a) - room(b);
}

async function rank(array: StorageArray): Promise<Ranking> {
  const volumes = await volumesWithQos(array);
  const startedAt = Date.now();
  const sampled: Ranking["sampled"] = [];
  for (const volume of volumes.sort(likeliestFirst)) {
    if (Date.now() - startedAt > BUDGET_MS) break;
    const load = await readLoad(array, { volume: volume.ldevId }).catch(() => undefined);
    if (load) sampled.push({ volume, load });
  }
  const heldBack = ({ askedIops, servedIops }: Load): number => askedIops - servedIops;
  return { startedAt, withQos: volumes.length, sampled: sampled.sort((a, b) => heldBack(b.load) - heldBack(a.load)) };
}

export const qosTop: SlashCommand = readCommand({
  name: "qos top",
  summary: "The volumes that are held back most",
  examples: [""],
  needs: "qos",
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = await qosArray(context);
    // Turning a page, or sharing one, shows the same ranking. Only the command as typed samples anew.
    if (context.texts.page === undefined) array.forget("top");
    const ranking = array.remembered("top", rank, 5 * MINUTE);
    if (!(await within(3 * SECOND, ranking)) && context.texts.page === undefined) {
      await context.say(message(md`_Sampling the volumes of ${code(array.name)} one at a time…_`));
    }
    const { startedAt, withQos, sampled } = await ranking;
    return {
      title: md`*Most held back* on ${code(array.name)}`,
      rows: sampled.map(({ volume: { ldevId, label }, load }) => ({
        text: md`${isLimited(load) ? "🟠" : "🟢"} ${volumeName(ldevId, label)}\n${describeLoad(load)}`,
        shortcut: withArray(array, "Change", `qos set ${formatVolumeId(ldevId)}`),
      })),
      empty: "No volume gave figures.",
      note: md`Sampled ${formatNumber(sampled.length)} of the ${formatCount(withQos, "volume")} with QoS, ${formatTime(startedAt)}. Nothing is known of other volumes${(await array.has("qos-groups")) && "; `qos-group show` gives a group's figures"}.`,
    };
  },
});
