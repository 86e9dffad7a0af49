import { initiatorAttribute, isSameInitiator, listSpm, type SpmEntry } from "../../../array/resources/spm.js";
import { readVolumes } from "../../../array/resources/volumes.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { type Args, positional } from "../../../changes/arguments/command.js";
import { findVolume } from "../../../changes/arguments/find-volumes.js";
import { type VolumeName, volumeField } from "../../../changes/arguments/volume-fields.js";
import { INITIATOR_FIELDS, INITIATOR_KEYS, initiatorsIn } from "../../../changes/kinds/spm/fields.js";
import { describeLimit, spm, spmReading, spmSettings } from "../../../changes/kinds/spm/index.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { readOutlooks } from "../../../use-cases/reading/outlook.js";
import { md } from "../../views/markup.js";
import { pageOf, type Report } from "../../views/report.js";
import { outlookBlocks } from "../../views/volumes/holders.js";
import { type ReadContext, readCommand, type SlashCommand, withArray } from "../slash-command.js";

export function limitOf(entry: SpmEntry): string {
  return describeLimit(spmSettings(entry).limit);
}

function targetOf({ ldevId, initiator }: SpmEntry): string {
  return `${formatVolumeId(ldevId)} ${initiatorAttribute(initiator) === "hostWwn" ? "wwn" : "iscsi"}=${initiator}`;
}

async function report(
  args: Args<typeof INITIATOR_FIELDS> & { volume?: VolumeName },
  context: ReadContext,
): Promise<Report> {
  const array: StorageArray = context.array();
  const volume = args.volume && (await findVolume(array, args.volume));
  const ldevId = volume?.ldevId;
  const initiators = await initiatorsIn(array, args);
  const entries = (await listSpm(array, { ldevId })).filter(
    (entry) => initiators.length === 0 || initiators.some((each) => isSameInitiator(each, entry.initiator)),
  );
  const shown = pageOf(entries, context.page);
  const volumes = await readVolumes(
    array,
    shown.map((entry) => entry.ldevId),
  );
  const named = initiators.length > 0 ? initiators : shown.map(({ initiator }) => initiator);
  const readings = volume ? named.map((initiator) => spmReading(volume, initiator, entries)) : [];
  const outlooks = await readOutlooks(context.bot, context.person, array, spm, readings);
  const [only] = entries.length === 1 ? entries : [];
  return {
    title: md`*Host limits (SPM)* on ${code(array.name)}`,
    body: outlookBlocks(outlooks),
    rows: shown.map((entry) => ({
      text: md`${volumeName(entry.ldevId, volumes.get(entry.ldevId)?.label ?? "")} from ${code(entry.initiator)}: *${limitOf(entry)}*`,
      shortcut: withArray(array, "Change", `spm set ${targetOf(entry)}`),
    })),
    totalRows: entries.length,
    empty: "No host limits were found.",
    shortcuts: [
      only
        ? withArray(array, "Delete", `spm delete ${targetOf(only)}`)
        : withArray(array, "New limit", `spm set ${ldevId === undefined ? "" : formatVolumeId(ldevId)}`),
    ],
  };
}

export const spmList: SlashCommand = readCommand({
  name: "spm list",
  summary: "List the host limits (SPM), or only those of one volume or host",
  examples: ["", "volume=batch_01"],
  fields: { volume: volumeField, ...INITIATOR_FIELDS },
  report,
});

export const spmShow: SlashCommand = readCommand({
  name: "spm show",
  summary: "Show one host's limit on one volume",
  examples: ["00:06:01 wwn=210003e08b025604"],
  fields: { volume: positional(volumeField), ...INITIATOR_FIELDS },
  oneOf: [INITIATOR_KEYS],
  report,
});
