import type { Args, Field, Fields } from "../../changes/arguments/command.js";
import { commandText } from "../../changes/arguments/command.js";
import type { ChangeCommand, PlanContext, Target } from "../../changes/kind.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { rereadTargets } from "../../changes/planner.js";
import { type RowProblem, readSheet } from "../../changes/spreadsheet/read.js";
import { blameField, Refusal } from "../../common/errors.js";
import { code, formatCount, formatList } from "../../common/text.js";
import { resolveWhen } from "../../workflow/time/calendar.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { compareSheet, type Imported } from "../spreadsheets/import-sheet.js";
import { kindCommand } from "./kind-command.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { requestField } from "./request-fields.js";

const GIVE_A_TABLE: string = "Choose a CSV file in the form, or paste the table on the lines after the command.";

export class WrongRows extends Refusal {
  readonly problems: readonly RowProblem[];

  constructor(problems: readonly RowProblem[], field: string) {
    const rows = formatCount(new Set(problems.map(({ row }) => row)).size, "row");
    super(`I made no request, because of ${rows}. Correct the table, and import it again.`, field);
    this.problems = problems;
  }
}

/** Every row is right already, which is good news and no mistake. */
export class NothingToImport extends Refusal {}

/** Its text is the file's name. */
export const fileField: Field<string> = {
  label: "CSV file",
  placeholder: "FILE",
  hint: "A file of up to 1 MB, chosen in the form. `qos export` sends one to start from.",
  shape: "file",
  parse: String,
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

const own: ChangeCommand = {
  name: "qos import",
  summary: "Set many volumes' QoS from a spreadsheet",
  examples: ['reason="the quarterly review"'],
  needs: "qos",
  fields: FIELDS,
  anyOf: Object.keys(FIELDS),
  ifNoneGiven: GIVE_A_TABLE,
  targets: async () => [],
};

const withoutRows: RequestCommand = kindCommand(volumeQos, own);

export const qosImport: RequestCommand = {
  ...withoutRows,
  async changeFor(args: Args<Fields>, asking: Asking): Promise<Change> {
    const { file, table, "rows-of": id } = args as Args<typeof FIELDS>;
    const change: Change = { ...(await withoutRows.changeFor(args, asking)), intent: "import" };
    if (file && table) throw new Refusal("Give a file or a pasted table, not both.", "table");
    if (file || table || !id) return withRows(change, asking);
    const targets: Change["targets"] = (context) =>
      blameField("rows-of", () => earlierTargets(asking.services, id, context));
    return { ...change, targets };
  },
};

async function withRows(change: Change, { services, person, texts, replaces, readFile }: Asking): Promise<Change> {
  const { file, table = "", "rows-of": _id, ...others } = texts;
  const field = file ? "file" : "table";
  const array = services.fleet.pick(change.array);
  const otherArrays = services.fleet.all.filter((each) => each !== array).map(({ name }) => name);
  const at = change.at && resolveWhen(change.at, person.timeZone, services.store.clock());
  const { targets, note } = await blameField(field, async () => {
    const sheet = readSheet(file && readFile ? await readFile() : table, otherArrays);
    const imported = await compareSheet(services, array, sheet, { lifetime: change.lifetime, at, replaces });
    if (imported.problems.length > 0) throw new WrongRows(imported.problems, field);
    return { targets: imported.targets, note: describeImport(imported, sheet.ignoredColumns) };
  });
  if (targets.length === 0) {
    if (replaces) throw new Refusal(`That would change nothing, so I left ${replaces} as it is. ${note}`);
    throw new NothingToImport(`That would change nothing, so I made no request. ${note}`);
  }
  // The request keeps the goals, so of the table it stores only where that came from.
  const stored = { ...others, [field]: file ?? "pasted" };
  return {
    ...change,
    texts: stored,
    command: commandText(own, stored),
    note: [note, change.note].filter(Boolean).join(" "),
    targets: async () => targets,
  };
}

function describeImport({ targets, unchanged, rightWhile }: Imported, ignoredColumns: readonly string[]): string {
  const were = unchanged === 1 ? "was" : "were";
  const rows = formatCount(targets.length + unchanged, "row");
  const columns = ignoredColumns.length === 1 ? "column" : "columns";
  const sentences = [
    `The table has ${rows}, and ${formatCount(unchanged, "row")} ${were} already right.`,
    rightWhile.length > 0 &&
      `Some of its values are only temporary, under ${formatList(rightWhile, "and", 5)}, and stay so. \`keep\` makes them permanent.`,
    ignoredColumns.length > 0 && `I ignored the ${columns} ${formatList(ignoredColumns.map(code), "and", 30)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

async function earlierTargets({ store }: Services, id: string, context: PlanContext): Promise<Target[]> {
  const { array } = context;
  const earlier = await store.requests.get(id);
  if (earlier.intent !== "import") throw new Refusal(`${id} is not an import. ${GIVE_A_TABLE}`);
  if (!store.arrays.isKeyOf(earlier.array, array))
    throw new Refusal(`${id} is for another array. To change ${code(array.name)}, import a table of its volumes.`);
  return rereadTargets(volumeQos, earlier.plan.items, context);
}
