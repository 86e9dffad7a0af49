import { externalBlades, journalBlades, listProcessors } from "../../array/blades.js";
import { unlessRefused } from "../../array/errors.js";
import { code, formatCount, formatList } from "../../common/text.js";
import { joinWithDots } from "../views/format.js";
import { md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { readCommand, type SlashCommand } from "./slash-command.js";
import { withArray } from "./with-array.js";

export const mpList: SlashCommand = readCommand({
  name: "mp list",
  summary: "MP blades and what each carries",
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
      const carried = (
        noun: string,
        all: ReadonlyMap<string | number, number | undefined> | undefined,
      ): string | false => {
        const ids = [...(all ?? [])].filter(([, at]) => at === blade).map(([id]) => code(id));
        return ids.length > 0 && `${noun} ${formatList(ids)}`;
      };
      const load = [
        formatCount(volumes.get(blade) ?? 0, "volume"),
        carried("external parity groups", externals),
        carried("journals", journals),
      ];
      return {
        text: joinWithDots(md`*Blade ${blade}*`, idle === 0 && units[index], ...load),
        shortcut: withArray(array, "Assign", `mp assign ${blade}`),
      };
    });
    return {
      title: md`*MP blades* on ${code(array.name)}`,
      rows,
      empty: "I see nothing on any blade.",
      note:
        idle > 0
          ? md`The array reports no processor load. I see nothing on ${idle} of its ${formatCount(units.length, "MP unit")}, and it does not tell an idle blade's number.`
          : md`The array reports no processor load, and which MP unit is which blade is inferred.`,
    };
  },
});
