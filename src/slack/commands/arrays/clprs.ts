import { type Clpr, listClprs } from "../../../array/resources/clprs.js";
import { positional } from "../../../changes/arguments/command.js";
import { clprField, clprName, membersOf, pickClpr } from "../../../changes/kinds/clpr/lookup.js";
import { code, formatNumber } from "../../../common/text.js";
import { joinWithDots, percent } from "../../views/format.js";
import { type Markup, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { facts } from "../../views/report.js";
import { readCommand, type SlashCommand, withArray } from "../slash-command.js";

function usageOf(clpr: Clpr): [string, string][] {
  const share = (rate: number | undefined, mb: number | undefined): string =>
    `${percent(rate)}${mb === undefined ? "" : ` (${formatNumber(mb)} MB)`}`;
  return [
    ["Size", `${formatNumber(clpr.cacheMemoryCapacity)} MB`],
    ["Used", share(clpr.cacheUsageRate, clpr.cacheMemoryUsedCapacity)],
    ["Write pending", share(clpr.writePendingDataRate, clpr.writePendingDataCapacity)],
    ["Side files", share(clpr.sideFilesUsageRate, clpr.sideFilesCapacity)],
  ];
}

function summaryOf(clpr: Clpr): Markup {
  return md`${clprName(clpr)}\n${joinWithDots(...usageOf(clpr).map((pair) => pair.join(" ")))}`;
}

export const clprList: SlashCommand = readCommand({
  name: "clpr list",
  summary: "List the cache partitions (CLPRs) with their size and usage",
  examples: [""],
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = context.array();
    const rows = (await listClprs(array)).map((clpr) => ({
      text: summaryOf(clpr),
      shortcut: withArray(array, "Show", `clpr show CLPR${clpr.clprId}`),
    }));
    return {
      title: md`*Cache partitions* on ${code(array.name)}`,
      rows,
      shortcuts: [withArray(array, "Create", "clpr create")],
    };
  },
});

export const clprShow: SlashCommand = readCommand({
  name: "clpr show",
  summary: "Show a cache partition and its members",
  examples: ["DB"],
  fields: { clpr: positional(clprField) },
  async report(args, context): Promise<Report> {
    const array = context.array();
    const clpr = pickClpr(await listClprs(array), args.clpr);
    const members = await membersOf(array, clpr.clprId);
    const buttons = { "Rename or resize": "set", Assign: "assign", ...(clpr.clprId > 0 && { Delete: "delete" }) };
    return {
      title: md`*Cache partition* ${clprName(clpr)} on ${code(array.name)}`,
      body: facts([...usageOf(clpr), ["Members", formatNumber(members.length)]]),
      rows: members.map((name) => md`${name}`),
      shortcuts: Object.entries(buttons).map(([label, verb]) =>
        withArray(array, label, `clpr ${verb} CLPR${clpr.clprId}`),
      ),
    };
  },
});
