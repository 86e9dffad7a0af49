import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { checkArgs } from "../src/changes/arguments/command.js";
import { parseConfig } from "../src/config/load.js";
import { SUGGESTIONS } from "../src/sandbox/demo-script.js";
import { COMMANDS } from "../src/slack/commands/index.js";
import { commandWithTable, parseCommand } from "../src/slack/grammar/parse.js";
import { STATES } from "../src/workflow/request/request.js";
import { run } from "./support/command.js";

const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name)),
];
const found = (pattern) =>
  pages.flatMap((page) => [...readFileSync(page, "utf8").matchAll(pattern)].map((match) => [page, match[1]]));

test("every slash command in the docs and in the sandbox parses", () => {
  const typed = [
    ...found(/(?:^|`)\/vsp ([^`\n]+)/gm),
    ...SUGGESTIONS.filter(({ label, command }) => command && !label.includes("typo")).map(({ command }) => [
      "sandbox",
      command,
    ]),
  ];
  expect(typed.length).toBeGreaterThan(50);
  for (const [page, text] of typed) {
    // Only the first line is found, and a table follows on the next ones.
    const table = commandWithTable(text, COMMANDS) ? "\nid,upper-iops\n1050,2000" : "";
    const { command, texts } = parseCommand(text + table, COMMANDS, 4000);
    const { errors, missing } = checkArgs(command, texts);
    expect([page, text, ...errors, ...missing]).toEqual([page, text]);
  }
});

test("every host command in the docs exists, with its flags", async () => {
  const lines = found(/(?:^ *|`)vsp-chatops ((?:audit )?[a-z]+[^`\n>]*)/gm).map(([, line]) => line);
  expect(lines.length).toBeGreaterThan(5);
  const nameOf = (line) => /^(audit )?[a-z-]+/.exec(line)[0];
  for (const name of new Set(lines.map(nameOf))) {
    const { stdout } = await run([...name.split(" "), "--help"]);
    const flags = lines.filter((line) => nameOf(line) === name).flatMap((line) => line.match(/--[a-z]+/g) ?? []);
    for (const part of [`vsp-chatops ${name}`, ...flags]) expect(stdout).toContain(part);
  }
});

test("every config example loads", () => {
  const env = new Proxy(
    {},
    {
      getOwnPropertyDescriptor: () => ({ configurable: true }),
      get: (_, name) => (name === "WEBHOOK_SECRET" ? `whsec_${"A".repeat(32)}` : "http://127.0.0.1"),
    },
  );
  const examples = found(/```yaml\n(.*?)```/gs);
  expect(examples.length).toBeGreaterThan(4);
  for (const [page, text] of examples) {
    const example = parse(text);
    const slack = { botToken: "b", appToken: "a", channel: "C1", ...example.slack };
    parseConfig(
      stringify({ arrays: [{ name: "a", url: "https://192.0.2.1", user: "u", password: "p" }], ...example, slack }),
      page,
      env,
    );
  }
});

test("every link leads somewhere", () => {
  expect(
    found(/\]\((?!https?:)([^)#]+)/g).filter(([page, target]) => !existsSync(join(dirname(page), target))),
  ).toEqual([]);
});

test("every source or test path in the docs exists", () => {
  // A path with capitals, such as `rows/NAME.ts`, is a placeholder.
  const paths = found(/`((?:src|test|scripts)\/[a-z\d./-]+)`/g);
  expect(paths.length).toBeGreaterThan(50);
  expect(paths.filter(([, path]) => !existsSync(path))).toEqual([]);
});

test("the architecture page lists every source folder and every state of a request", () => {
  const page = readFileSync("docs/architecture.md", "utf8");
  const names = [...readdirSync("src").map((folder) => `src/${folder}`), ...STATES];
  expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});

test("the generated files are up to date", () => {
  expect(execFileSync(process.execPath, ["scripts/generate.mjs", "--check"], { encoding: "utf8" })).toBe("");
});
