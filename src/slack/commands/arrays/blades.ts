import { unlessRefused } from "../../../array/errors.js";
import { externalBlades, journalBlades, listProcessors } from "../../../array/resources/blades.js";
import { code, formatCount, formatList } from "../../../common/text.js";
import { joinWithDots } from "../../views/format.js";
import { md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { readCommand, type SlashCommand, withArray } from "../slash-command.js";

export const mpList: SlashCommand = readCommand({
  name: "mp list",
  summary: "List the MP blades and what is assigned to each",
  examples: [""],
  fields: {},
  async report(_args, context): Promise<Report> {
    const array = context.array();
    const [processors, journals, externals] = await Promise.all([
      listProcessors(array),
      unlessRefused(() => journalBlades(array)),
      externalBlades(array),
    ]);
    const volumes = new Map<number | undefined, number>();
    for await (const page of array.inventory.scan("foreground")) {
      for (const { mpBladeId } of page) volumes.set(mpBladeId, (volumes.get(mpBladeId) ?? 0) + 1);
    }
    const blades = [...new Set([...volumes.keys(), ...externals.values(), ...(journals?.values() ?? [])])]
      .filter((blade) => blade !== undefined)
      .sort((a, b) => a - b);
    const units = processors?.units ?? [];
    const idle = units.length - blades.length;
    const rows = blades.map((blade, index) => {
      const assigned = (
        noun: string,
        all: ReadonlyMap<string | number, number | undefined> | undefined,
      ): string | false => {
        const ids = [...(all ?? [])].filter(([, at]) => at === blade).map(([id]) => code(id));
        return ids.length > 0 && `${noun}${ids.length > 1 ? "s" : ""} ${formatList(ids)}`;
      };
      const assignments = [
        formatCount(volumes.get(blade) ?? 0, "volume"),
        assigned("external parity group", externals),
        assigned("journal", journals),
      ];
      return {
        text: joinWithDots(md`*MP blade ${blade}*`, idle === 0 && units[index], ...assignments),
        shortcut: withArray(array, "Assign", `mp assign ${blade}`),
      };
    });
    return {
      title: md`*MP blades* on ${code(array.name)}`,
      rows,
      empty: "I found nothing assigned to any MP blade.",
      note:
        idle > 0
          ? md`The array does not report processor load. It has ${formatCount(units.length, "MP blade")}, and I found nothing assigned to ${idle} of them. Unused blades are not listed, because the array does not give their numbers.`
          : md`The array does not report processor load. I matched MP units to blades by their order, so a unit's name may be wrong.`,
    };
  },
});
