import type { Args, Field, Fields } from "../../../changes/arguments/command.js";
import { MAX_SHEET_BYTES, refuseLargeSheet } from "../../../changes/spreadsheet/decode.js";
import { Refusal } from "../../../common/errors.js";
import { parseJson } from "../../../common/json.js";
import { fileField, NothingToImport, qosImport, WrongRows } from "../../../use-cases/commands/qos-import.js";
import { download, type SlackFile, slackFileSchema } from "../../download.js";
import { sendFile } from "../../send-file.js";
import { message } from "../../views/blocks.js";
import { md } from "../../views/markup.js";
import { describeProblems, problemLines } from "../../views/volumes/qos-import.js";
import type { Invocation, SlashCommand } from "../slash-command.js";
import { request, slashChange } from "./change.js";

const uploadField: Field<SlackFile> = {
  ...fileField,
  parse(text: string): SlackFile {
    const file = slackFileSchema.safeParse(parseJson(text)).data;
    if (!file) throw new Refusal("Slack did not say where this file is. Upload it again.");
    refuseLargeSheet(file.size);
    return file;
  },
};

/** Adds what only Slack can do for an import: it fetches an uploaded file, and sends a long list of problems as one. */
export const slashImport: SlashCommand = {
  ...slashChange(qosImport),
  fields: { ...qosImport.fields, file: uploadField },
  async run(args: Args<Fields>, invocation: Invocation): Promise<void> {
    const { bot, editing, say } = invocation;
    const file = args.file as SlackFile | undefined;
    const texts = { ...invocation.texts, ...(file && { file: file.name }) };
    const readFile = file && ((): Promise<Uint8Array> => download(bot.config.slack, file, MAX_SHEET_BYTES));
    try {
      await request({ name: qosImport.name, texts, editing, readFile }, invocation);
    } catch (error) {
      if (error instanceof NothingToImport) return say(message(md`✅ ${error.message}`));
      if (!(error instanceof WrongRows)) throw error;
      const sendAll = (): Promise<void> => sendProblems(invocation, problemLines(error.problems));
      throw new Refusal(await describeProblems(error, sendAll), error.field);
    }
  },
};

async function sendProblems({ bot, person }: Invocation, lines: readonly string[]): Promise<void> {
  const intro = message(md`These are all the problems in the table that you tried to import.`);
  await sendFile(bot.client, person.id, intro, {
    filename: "qos-import-problems.txt",
    content: `${lines.join("\n")}\n`,
  });
}
