import type { SimulatedAnalyzer } from "./analyzer/simulator.js";
import type { SimulatedArray } from "./array/simulator.js";
import type { SlackStandIn } from "./slack/stand-in.js";

/** The contents of a config file for a bot between these stand-ins. */
export function sandboxConfig(
  slack: SlackStandIn,
  arrays: Record<string, SimulatedArray>,
  dataDir: string,
  analyzer?: SimulatedAnalyzer,
): Record<string, unknown> {
  const { botToken, appToken, apiUrl } = slack;
  return {
    slack: { botToken, appToken, apiUrl, channel: "C0APPROVALS", notify: ["C0CHANGES"] },
    dataDir,
    arrays: Object.entries(arrays).map(([name, array]) => ({
      name,
      ...array.access,
      ...(analyzer && { history: { analyzer: analyzer.access } }),
    })),
    access: { viewers: "everyone", requesters: ["U0ALICE"], approvers: ["U0BOB", "S0STORAGE"], admins: ["U0CAROL"] },
    ops: { port: 0 },
  };
}
