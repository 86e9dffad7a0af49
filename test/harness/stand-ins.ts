import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { load } from "./build.js";
import { defer } from "./cleanup.js";

const { SimulatedArray } = await load("sandbox/array/simulator.js");
const { SlackStandIn } = await load("sandbox/slack/stand-in.js");
const { sandboxConfig } = await load("sandbox/config.js");

/** Without Slack's rate limits, which would set the pace. */
export async function startSlack(options) {
  const slack = await SlackStandIn.start(options);
  slack.rateLimits = undefined;
  defer(() => slack.stop());
  return slack;
}

export async function startArray(options) {
  const array = await SimulatedArray.start(options);
  defer(() => array.stop());
  return array;
}

/** The simulator's volumes that have nothing special about them. */
export const plainVolumes = (array) => [...array.state.ldevs.values()].filter(({ label }) => label?.startsWith("vol_"));

/** Writes the sandbox's config for `arrays` (by name), with no limits on people and `settings` on top. Gives its path. */
export function writeConfig(folder, slack, arrays, settings = {}) {
  const file = join(folder, "vsp-chatops.yaml");
  const limits = { openRequestsPerPerson: 1_000_000, commandsPerMinute: 1_000_000 };
  writeFileSync(file, stringify({ ...sandboxConfig(slack, arrays, join(folder, "data")), limits, ...settings }));
  return file;
}
