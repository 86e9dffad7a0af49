import type { StorageArray } from "../../../array/storage-array.js";
import { findWorkload, workloadField } from "../../../changes/arguments/find-workload.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatNumber } from "../../../common/text.js";
import { MINUTE, SECOND, within } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { type RankedLoad, rankHosts, type VolumeLoad } from "../../../diagnosis/ranking.js";
import { readAllLoads } from "../../../use-cases/load/current-load.js";
import { message } from "../../views/blocks.js";
import type { CommandButton } from "../../views/cards/buttons.js";
import { CONDITION_DISPLAY, describeOrigin, describeVolumeLoad } from "../../views/diagnosis/volume-load.js";
import { md } from "../../views/markup.js";
import { pageOf, type Report, ROWS_PER_SCREEN } from "../../views/report.js";
import { blankLimitButton } from "../../views/volumes/limit-button.js";
import { hostAsTyped, type Listed, listed } from "../../views/volumes/listed-host.js";
import { limitedHostsReport, NOT_MEASURED, spmLimitsReport } from "../arrays/spm-limits.js";
import { type ReadContext, readCommand, type SlashCommand, withArray } from "../slash-command.js";

type Entry = RankedLoad & Listed;

/** Only this is kept for the other pages, since the history is large. */
interface Ranking {
  hosts: Entry[];
  volumes: (VolumeLoad & { label: string })[];
  note: string;
  empty: string;
}

async function rank({ bot }: ReadContext, array: StorageArray, hasSource: boolean): Promise<Ranking> {
  const found = await readAllLoads(bot, array);
  const { loads, topology } = found;
  const withQos = [...topology.values()].filter(({ hasQos }) => hasQos).length;
  const coverage = hasSource
    ? `${formatNumber(loads.length)} of ${formatNumber(topology.size)} volumes are measured.`
    : `Volumes with QoS: ${formatNumber(loads.length)} of ${formatNumber(withQos)} sampled. The array does not measure volumes without QoS.`;
  return {
    hosts: rankHosts(loads, topology).map((load) => ({ ...load, ...listed(load, topology) })),
    volumes: loads.map((load) => ({ ...load, label: topology.get(load.volume)?.label ?? "" })),
    note: `${coverage} ${describeOrigin(found)}`.trim(),
    empty: hasSource || withQos > 0 ? "There are no measurements." : "No volume has QoS.",
  };
}

export const qosTop: SlashCommand = readCommand({
  name: "qos top",
  summary: "List the hosts that are held back most, or one host's volumes",
  examples: ["", "host:db01"],
  fields: { volume: { ...workloadField, positional: true } },
  async report({ volume: name }, context): Promise<Report> {
    const array = context.array();
    const hasSource = context.bot.history.sourceOf(array) !== "array";
    const chosen = name && (await findWorkload(array, name));
    if (!hasSource && !(await array.has("qos")))
      return chosen
        ? { ...(await spmLimitsReport(context, array, chosen)), note: md`${NOT_MEASURED}` }
        : limitedHostsReport(context, array);
    // Turning a page, or sharing one, shows the same ranking. Only typing the command takes new samples.
    if (context.texts.page === undefined) array.forget("top");
    const ranking = array.cached("top", () => rank(context, array, hasSource), 5 * MINUTE);
    if (!(await within(3 * SECOND, ranking)) && context.texts.page === undefined) {
      await context.say(message(md`_Reading the load of ${code(array.name)}…_`));
    }
    const { hosts, volumes, note, empty } = await ranking;
    const limitCommand = (await array.has("qos")) ? "qos set" : "spm set";
    const buttonFor = ({ condition, typed, isHost }: Entry): CommandButton => {
      // Changing the limit of a volume that others slow down would not help it.
      if (condition === "contention") return withArray(array, "Why?", `why ${typed}`);
      return isHost
        ? withArray(array, "Volumes", `qos top ${typed} page=1`)
        : withArray(array, "Change", `${limitCommand} ${typed}`);
    };
    const list = (entries: readonly Entry[]): Omit<Report, "title"> => ({
      totalRows: entries.length,
      rowsPerPage: ROWS_PER_SCREEN,
      rows: pageOf(entries, context.page, ROWS_PER_SCREEN).map((entry) => ({
        text: md`${CONDITION_DISPLAY[entry.condition].icon} ${entry.name}\n${describeVolumeLoad(entry)}`,
        shortcut: buttonFor(entry),
      })),
      note: md`${note}`,
    });
    if (!chosen) {
      const groupNote = (await array.has("qos-groups")) && " For a QoS group's load, use `qos-group show`.";
      const title = md`*Hosts held back most* on ${code(array.name)}`;
      return { ...list(hosts), title, empty, note: md`${note}${groupNote}` };
    }
    const { host } = chosen;
    const ids = new Set(chosen.volumes.map(({ ldevId }) => ldevId));
    const own = volumes
      .filter(({ volume }) => ids.has(volume))
      .map((load) => ({ ...load, name: volumeName(load.volume, load.label), typed: formatVolumeId(load.volume) }));
    const whose = host === undefined ? "" : ` of host ${code(host)} (${formatCount(ids.size, "volume")})`;
    const typed = host === undefined ? formatVolumeId([...ids][0] ?? 0) : hostAsTyped(host);
    const fitsOneRequest = ids.size <= context.bot.config.limits.objectsPerRequest;
    return {
      ...list(own),
      title: md`*Volumes held back most*${whose} on ${code(array.name)}`,
      empty: `${host === undefined ? "This volume is not" : "None of its volumes is"} measured. Press Why? to see how to measure it.`,
      shortcuts: [
        withArray(array, "Why?", `why ${typed}`),
        ...(fitsOneRequest ? [blankLimitButton(array, typed)] : []),
      ],
    };
  },
});
