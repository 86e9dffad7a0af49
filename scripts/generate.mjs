// Writes the files that are made from the source. With --check it only says which are out of date.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { usageOfField } from "../dist/changes/arguments/command.js";
import { editorSchema } from "../dist/config/json-schema.js";
import { manifestConfigSchema } from "../dist/config/schema.js";
import { usageOf } from "../dist/slack/commands/help.js";
import { COMMANDS } from "../dist/slack/commands/index.js";
import { manifestFor } from "../dist/slack/manifest.js";

const cell = (text) => text.replaceAll("|", "\\|");
const SHARED_KEYS = ["array", "page", "reason", "at", "for"];

function entry(command) {
  const fields = Object.entries(command.fields).filter(
    ([key]) =>
      !(
        command.change ? SHARED_KEYS : command.effect === "change" ? ["array", "reason", "at"] : ["array", "page"]
      ).includes(key),
  );
  const rows = fields.map(([key, field]) => `| \`${cell(usageOfField(key, field))}\` | ${cell(field.hint)} |`);
  return [
    `### \`${usageOf(command)}\``,
    `${command.summary}.${command.effect === "act" ? ` Needs the ${command.role} role.` : ""}`,
    rows.length > 0 && ["| Argument | Value |", "| --- | --- |", ...rows].join("\n"),
    ["```", ...command.examples.map((example) => `/vsp ${command.name} ${example}`.trim()), "```"].join("\n"),
  ].filter(Boolean);
}

function commandReference() {
  const groups = { change: "Changes", read: "Reads", act: "Acts that take effect at once" };
  const parts = Object.entries(groups).flatMap(([effect, heading]) => [
    `## ${heading}`,
    ...COMMANDS.filter((command) => command.effect === effect).flatMap(entry),
  ]);
  const lead =
    "Made from the commands' own descriptions by `npm run generate`. [Using the bot](using.md) explains the values, " +
    "and the arguments that commands share.";
  return `${["# Command reference", lead, ...parts].join("\n\n")}\n`;
}

const json = (value) => `${JSON.stringify(value, null, 2)}\n`;

const FILES = {
  "docs/commands.md": commandReference(),
  "config.schema.json": json(editorSchema()),
  "manifests/slack-app.json": json(manifestFor(manifestConfigSchema.parse({ access: { approvers: ["S1"] } }))),
};

for (const [file, content] of Object.entries(FILES)) {
  if (!process.argv.includes("--check")) writeFileSync(file, content);
  else if (!existsSync(file) || readFileSync(file, "utf8") !== content) {
    console.error(`${file} is out of date: run npm run generate`);
    process.exitCode = 1;
  }
}
