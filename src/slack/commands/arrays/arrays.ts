import type { StorageArray } from "../../../array/storage-array.js";
import { messageOf } from "../../../common/errors.js";
import { code, formatList } from "../../../common/text.js";
import { within } from "../../../common/time.js";
import { type Markup, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { readCommand, type SlashCommand } from "../slash-command.js";

/** One array that does not answer must not delay the list of the others. */
const TIMEOUT_MS: number = 12_000;

export const arrays: SlashCommand = readCommand({
  name: "arrays",
  summary: "List the arrays with their model, firmware, features and status",
  examples: [""],
  fields: {},
  async report(_args, context): Promise<Report> {
    const rows = context.arrays.map(
      async (each) => (await within(TIMEOUT_MS, describe(each))) ?? unreachable(each, "It did not answer in time."),
    );
    return { title: md`*Arrays*`, rows: await Promise.all(rows) };
  },
});

async function describe(array: StorageArray): Promise<Markup> {
  try {
    const { model, serialNumber, dkcMicroVersion } = await array.identify();
    const features = await array.featureNames();
    return md`🟢 ${code(array.name)} ${model} · serial ${serialNumber} · firmware ${dkcMicroVersion ?? "unknown"} · reachable\nSupports ${formatList(features)}.`;
  } catch (error) {
    return unreachable(array, messageOf(error));
  }
}

function unreachable({ name }: StorageArray, why: string): Markup {
  return md`🔴 ${code(name)} is unreachable. ${why}`;
}
