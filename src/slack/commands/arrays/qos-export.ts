import type { Volume } from "../../../array/resources/volumes.js";
import { volumesWithQos } from "../../../array/search/inventory.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { arrayField } from "../../../changes/arguments/common-fields.js";
import { findVolumes } from "../../../changes/arguments/find-volumes.js";
import { type Selector, volumesField } from "../../../changes/arguments/volume-fields.js";
import { ATTRIBUTES, QOS_KEYS } from "../../../changes/kinds/qos/attributes.js";
import { NO_QOS, qosReading } from "../../../changes/kinds/qos/index.js";
import { MAX_SHEET_BYTES } from "../../../changes/spreadsheet/decode.js";
import { MAX_SHEET_ROWS } from "../../../changes/spreadsheet/table.js";
import { writeSheet } from "../../../changes/spreadsheet/write.js";
import { Refusal } from "../../../common/errors.js";
import { code, formatCount } from "../../../common/text.js";
import { LAST_VOLUME_ID } from "../../../common/volume-id.js";
import { typedOf } from "../../../common/volume-selector.js";
import { arrayToRead } from "../../../use-cases/reading/arrays.js";
import { sendFile } from "../../send-file.js";
import { message } from "../../views/blocks.js";
import { join, md } from "../../views/markup.js";
import type { Invocation, SlashCommand } from "../slash-command.js";

export const qosExport: SlashCommand = {
  name: "qos export",
  summary: "Get the volumes' QoS settings as a CSV file",
  examples: ["", "batch_*"],
  needs: "qos",
  effect: "read",
  role: "viewer",
  fields: { volumes: { ...volumesField, positional: true }, array: arrayField },
  async run(args, { bot, person, texts, say }: Invocation): Promise<void> {
    const array = arrayToRead(bot, person, texts.array);
    await array.require("qos", NO_QOS);
    const selectors = args.volumes as Selector[] | undefined;
    const volumes = await volumesFor(array, selectors);
    if (volumes.length === 0) {
      throw new Refusal(
        `No volume on ${code(array.name)} has QoS. To start a spreadsheet, name the volumes, as in \`qos export *\`.`,
      );
    }
    const { features } = await array.identity();
    const content = writeSheet(
      volumes.map((volume) => ({ id: volume.ldevId, label: volume.label, settings: qosReading(volume).settings })),
      QOS_KEYS.filter((key) => features.has(ATTRIBUTES[key].needs)),
    );
    const which = md`${formatCount(volumes.length, "volume")} on ${code(array.name)}`;
    const isTooLarge = volumes.length >= MAX_SHEET_ROWS || Buffer.byteLength(content) > MAX_SHEET_BYTES;
    const introduction = join([
      md`Here are the QoS settings of ${which}. To change them, edit the file and give it to \`qos import\`.`,
      !selectors && "Volumes that have no QoS are left out. `qos export *` includes them.",
      isTooLarge && "The file is too large to import whole, so keep only the rows that you change.",
    ]);
    const filename = `qos-${array.name}-${new Date().toISOString().slice(0, 10)}.csv`;
    await sendFile(bot.client, person.id, message(introduction), { filename, content });
    await say(message(md`I sent you the QoS settings of ${which} in a direct message.`));
  },
};

async function volumesFor(array: StorageArray, selectors: Selector[] | undefined): Promise<Volume[]> {
  if (!selectors) return volumesWithQos(array);
  // As a pattern, `*` would miss the volumes that have no label.
  const wanted = selectors.map((each) => (typedOf(each) === "*" ? { first: 0, last: LAST_VOLUME_ID } : each));
  return findVolumes({ array, maxObjects: Number.POSITIVE_INFINITY }, wanted);
}
