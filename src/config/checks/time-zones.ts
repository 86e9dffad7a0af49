import { code } from "../../common/text.js";
import { type MaintenanceWindow, policiesIn } from "../policy.js";
import type { Config } from "../schema.js";
import { abbreviationAdvice, zonesMeantBy } from "../time-zones.js";
import type { ConfigWarning } from "../warnings.js";

export function* checkTimeZones(config: Config): Iterable<ConfigWarning> {
  for (const [section, policy] of policiesIn(config)) {
    const windows: MaintenanceWindow[] = policy.windows ?? [];
    for (const [index, window] of windows.entries()) {
      const [likeliest, ...others] = zonesMeantBy(window.timeZone);
      if (!likeliest) continue;
      const reading =
        others.length > 0
          ? "this window is open only when it is open in all of those zones, which may be never"
          : `the bot reads it as ${code(likeliest)}`;
      yield {
        key: `${section}.windows[${index}].timeZone`,
        text: `${abbreviationAdvice(window.timeZone)} Until then, ${reading}.`,
      };
      window.timeZone = likeliest;
      window.otherZones = others;
    }
  }
}
