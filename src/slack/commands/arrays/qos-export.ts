import { arrayField } from "../../../changes/arguments/common-fields.js";
import { type Selector, volumesField } from "../../../changes/arguments/volume-fields.js";
import { code, formatCount } from "../../../common/text.js";
import { exportSheet } from "../../../use-cases/spreadsheets/export-sheet.js";
import { sendFile } from "../../send-file.js";
import { message } from "../../views/blocks.js";
import { join, md } from "../../views/markup.js";
import type { Invocation, SlashCommand } from "../slash-command.js";

export const qosExport: SlashCommand = {
  name: "qos export",
  summary: "Get the volumes' permanent QoS settings as a CSV file",
  examples: ["", "batch_*"],
  needs: "qos",
  effect: "read",
  role: "viewer",
  fields: { volumes: { ...volumesField, positional: true }, array: arrayField },
  async run(args, { bot, person, texts, say }: Invocation): Promise<void> {
    const selectors = args.volumes as Selector[] | undefined;
    const { array, content, volumes, isTooLargeToImport } = await exportSheet(bot, person, texts.array, selectors);
    const which = md`${formatCount(volumes.length, "volume")} on ${code(array.name)}`;
    const temporary = volumes.filter((volume) => volume.temporary).length;
    const introduction = join([
      md`Here are the permanent QoS settings of ${which}. To change them, edit the file and give it to \`qos import\`.`,
      temporary > 0 &&
        md`A temporary limit is on ${formatCount(temporary, "volume")} now. Keep the last two columns, which note such limits, so that the import leaves them on.`,
      !selectors && "Volumes that have no QoS are left out. `qos export *` includes them.",
      isTooLargeToImport && "The file is too large to import whole, so keep only the rows that you change.",
    ]);
    const filename = `qos-${array.name}-${new Date().toISOString().slice(0, 10)}.csv`;
    await sendFile(bot.client, person.id, message(introduction), { filename, content });
    await say(message(md`I sent you the QoS settings of ${which} in a direct message.`));
  },
};
