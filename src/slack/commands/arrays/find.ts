import { commandText, type Field, positional } from "../../../changes/arguments/command.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, nearestTo } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { askEach } from "../../../use-cases/reading/arrays.js";
import {
  type FoundVolume,
  parseSearch,
  searchVolumes,
  type VolumeSearch,
} from "../../../use-cases/volumes/search-volumes.js";
import { sections } from "../../views/blocks.js";
import { joinWithDots } from "../../views/format.js";
import { join, md } from "../../views/markup.js";
import { pageOf, type Report, type Row } from "../../views/report.js";
import { readCommand, type SlashCommand, withArray } from "../slash-command.js";

const textField: Field<VolumeSearch> = {
  label: "Text",
  placeholder: "TEXT",
  hint: "Part of a label, a pattern like `batch_*`, an id, `host:NAME` or `pool:N`.",
  shape: "prose",
  parse: parseSearch,
};

export const find: SlashCommand = readCommand({
  name: "find",
  summary: "List volumes by part of a label, a pattern, a host or a pool",
  examples: ["pay", "batch_*", "host:db01", "pool:0"],
  fields: { text: positional(textField) },
  async report({ text: search }, context): Promise<Report> {
    const { bot, texts, page, arrays } = context;
    const { answers, failures } = await askEach(arrays, (array) => searchVolumes(bot, array, search));
    const typed = texts.text ?? "";
    const isExact = ({ label }: FoundVolume): number => Number(label.toLowerCase() === typed.toLowerCase());
    const found = answers.flat().sort((a, b) => isExact(b) - isExact(a));
    const labels =
      found.length === 0 && "text" in search ? arrays.flatMap(({ inventory }) => [...inventory.labels.values()]) : [];
    const hosts = found.length === 0 ? arrays.flatMap((array) => array.hosts.known?.all ?? []) : [];
    const meant = nearestTo(typed, [...labels, ...hosts.map(({ name }) => ("host" in search ? `host:${name}` : name))]);
    const advice = meant
      ? ` Did you mean ${code(meant)}?`
      : " Try a shorter part of the label, `host:NAME` or `pool:N`.";
    const warnings = failures.map((failure) => md`⚠️ ${failure} This list may be incomplete.`);
    return {
      title: md`*Volumes that match* ${code(typed)}`,
      body: sections(join(warnings)),
      rows: pageOf(found, page).map(rowOf),
      totalRows: found.length,
      empty: failures.length > 0 ? "No volume matches on the arrays that answered." : `No volume matches.${advice}`,
      shortcuts: meant ? [{ label: `find ${meant}`, command: commandText(find, { ...texts, text: meant }) }] : [],
      note: found.length > 0 ? md`Found ${formatCount(found.length, "volume")}.` : undefined,
    };
  },
});

function rowOf({ array, id, label, pool, host }: FoundVolume): Row {
  return {
    text: joinWithDots(
      `${volumeName(id, label)} on ${code(array.name)}`,
      pool && `pool ${pool}`,
      host && `host ${code(host)}`,
    ),
    shortcut: withArray(array, "Show", `volume ${formatVolumeId(id)}`),
  };
}
