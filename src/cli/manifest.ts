import { existsSync } from "node:fs";
import { loadManifestConfig } from "../config/load.js";
import { manifestConfigSchema } from "../config/schema.js";
import { manifestFor } from "../slack/manifest.js";

/** The tokens come from the app that this manifest makes, so it needs none of them, and no config at all. */
export function manifest({ config }: { config: string }, isNamed: boolean): void {
  const outline = isNamed || existsSync(config) ? loadManifestConfig(config) : manifestConfigSchema.parse({});
  if (outline.slack.mode === "http" && !outline.slack.publicUrl) {
    console.error(
      "Set slack.publicUrl to the address at which Slack reaches the bot. This manifest has an example address instead.",
    );
  }
  console.log(JSON.stringify(manifestFor(outline), null, 2));
}
