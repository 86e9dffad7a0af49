import type { StorageArray } from "../../../array/storage-array.js";
import type { Args, Field, Fields, Texts } from "../../../changes/arguments/command.js";
import type { ChangeCommand, Target } from "../../../changes/kind.js";
import { volumeQos } from "../../../changes/kinds/qos/index.js";
import { rereadTargets } from "../../../changes/planner.js";
import { MAX_SHEET_BYTES, refuseLargeSheet } from "../../../changes/spreadsheet/decode.js";
import { readSheet } from "../../../changes/spreadsheet/read.js";
import { blameField, Refusal } from "../../../common/errors.js";
import { parseJson } from "../../../common/json.js";
import { code } from "../../../common/text.js";
import { compareSheet } from "../../../use-cases/spreadsheets/import-sheet.js";
import { requireRole } from "../../../workflow/policy/roles.js";
import { download, type SlackFile, slackFileSchema } from "../../download.js";
import { sendFile } from "../../send-file.js";
import { message } from "../../views/blocks.js";
import { md } from "../../views/markup.js";
import { describeImport, describeProblems, problemLines } from "../../views/volumes/qos-import.js";
import { requestField } from "../requests/requests.js";
import type { Bot, Invocation, SlashCommand } from "../slash-command.js";
import { slashChange } from "./change.js";

const NAME: string = "qos import";
const GIVE_A_TABLE: string = "Choose a CSV file in the form, or paste the table on the lines after the command.";

const fileField: Field<SlackFile> = {
  label: "CSV file",
  placeholder: "FILE",
  hint: "A file of up to 1 MB, chosen in the form. `qos export` sends one to start from.",
  shape: "file",
  parse(text: string): SlackFile {
    const file = slackFileSchema.safeParse(parseJson(text)).data;
    if (!file) throw new Refusal("Slack did not say where this file is. Upload it again.");
    refuseLargeSheet(file.size);
    return file;
  },
};

const tableField: Field<string> = {
  label: "Pasted table",
  placeholder: "TABLE",
  hint: "Instead of a file: a header, and then one line for each volume. After a command, start it on a new line.",
  shape: "table",
  parse: String,
};

const rowsOfField: Field<string> = {
  ...requestField,
  label: "Earlier import",
  hint: "Asks for the changes of that import again. A file or a pasted table takes its place.",
  aliases: [],
  rare: true,
};

const FIELDS = { file: fileField, table: tableField, "rows-of": rowsOfField } as const;
type Source = Args<typeof FIELDS> & { array?: string; for?: number };

function importOf(targets: ChangeCommand["targets"]): SlashCommand {
  return slashChange(
    volumeQos,
    {
      name: NAME,
      summary: "Set many volumes' QoS from a spreadsheet",
      examples: ['reason="the quarterly review"'],
      needs: "qos",
      fields: FIELDS,
      anyOf: Object.keys(FIELDS),
      ifNoneGiven: GIVE_A_TABLE,
      targets,
    },
    "import",
  );
}

/** The request keeps the goals, so of the table it stores only where that came from. */
function textsNaming({ file: _file, table: _table, "rows-of": _id, ...others }: Texts, file?: SlackFile): Texts {
  return { ...others, ...(file ? { file: file.name } : { table: "pasted" }) };
}

async function importTable(args: Source, invocation: Invocation): Promise<void> {
  const { bot, editing, say } = invocation;
  const { file, table = "" } = args;
  if (file && table) throw new Refusal("Give a file or a pasted table, not both.", "table");
  const array = bot.fleet.pick(args.array);
  const otherArrays = bot.fleet.all.filter((each) => each !== array).map(({ name }) => name);
  const { targets, note } = await blameField(file ? "file" : "table", async () => {
    const sheet = readSheet(file ? await download(bot.config.slack, file, MAX_SHEET_BYTES) : table, otherArrays);
    const imported = await compareSheet(bot, array, sheet, args.for);
    if (imported.problems.length > 0) {
      const sendAll = (): Promise<void> => sendProblems(invocation, problemLines(imported.problems));
      throw new Refusal(await describeProblems(imported.problems, sendAll));
    }
    return { targets: imported.targets, note: describeImport(imported, sheet.ignoredColumns) };
  });
  if (targets.length > 0)
    return importOf(async () => targets).run(args, { ...invocation, texts: textsNaming(invocation.texts, file), note });
  if (editing) throw new Refusal(`That would change nothing, so I left ${editing.id} as it is. ${note}`);
  await say(message(md`✅ That would change nothing, so I made no request. ${note}`));
}

async function sendProblems({ bot, person }: Invocation, lines: readonly string[]): Promise<void> {
  const intro = message(md`These are all the problems in the table that you tried to import.`);
  await sendFile(bot.client, person.id, intro, {
    filename: "qos-import-problems.txt",
    content: `${lines.join("\n")}\n`,
  });
}

async function earlierTargets({ store }: Bot, id: string, array: StorageArray, maxObjects: number): Promise<Target[]> {
  const earlier = await store.requests.get(id);
  if (earlier.intent !== "import") throw new Refusal(`${id} is not an import. ${GIVE_A_TABLE}`);
  if (!store.arrays.isKeyOf(earlier.array, array))
    throw new Refusal(`${id} is for another array. To change ${code(array.name)}, import a table of its volumes.`);
  return rereadTargets(volumeQos, earlier.plan.items, { array, maxObjects });
}

export const qosImport: SlashCommand = {
  ...importOf(async () => []),
  async run(args: Args<Fields>, invocation: Invocation): Promise<void> {
    const { file, table, "rows-of": id } = args as Source;
    requireRole(invocation.person, "requester", "request changes");
    if (file || table || !id) return importTable(args as Source, invocation);
    const again = importOf((_args, { array, maxObjects }) =>
      blameField("rows-of", () => earlierTargets(invocation.bot, id, array, maxObjects)),
    );
    await again.run(args, invocation);
  },
};
