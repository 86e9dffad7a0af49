import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createLog } from "../../src/common/log.js";
import { loadConfig } from "../../src/config/load.js";
import { policyFor } from "../../src/config/policy.js";
import { tempFolder } from "../support/world.js";

const CLEAN = `slack: { botToken: \${BOT}, appToken: xapp-1, channel: C01 }
arrays:
  - name: prod-1
    url: https://192.0.2.100
    user: chatops
    password: \${file:secret}
watch:
  every: off
redis:
`;

function load(content, folder = tempFolder()) {
  writeFileSync(join(folder, "secret"), "p#ss: [word\r\n");
  writeFileSync(join(folder, "config.yaml"), content);
  return loadConfig(join(folder, "config.yaml"), { BOT: "xoxb-1" });
}

test("placeholders are filled in, and paths are relative to the file", () => {
  const folder = tempFolder();
  expect(load(CLEAN, folder)).toMatchObject({
    slack: { botToken: "xoxb-1", command: "/vsp" },
    arrays: [{ password: "p#ss: [word" }],
    dataDir: join(folder, "data"),
    access: { viewers: [] },

    watch: { every: "off" },
  });
  expect(policyFor(load(CLEAN), "prod-1")).toMatchObject({
    approvals: { low: 1, high: 2 },
    expireAfter: 4 * 3_600_000,
  });
});

test.each([
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["UTF-16LE", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["UTF-16LE with no mark", Buffer.from(CLEAN, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
])("a file with %s loads like a clean one", (_name, content) => {
  const folder = tempFolder();
  expect(load(content, folder)).toEqual(load(CLEAN, folder));
});

test("all errors come at once, each with its key's path", () => {
  const broken = `${CLEAN.replace("BOT", "NONE").replace("appToken", "apToken").replace("https", "http")}policy: { expireAfter: 4 }`;
  for (const line of [
    "slack.botToken: the environment variable NONE is not set",
    "slack.apToken: is not a known key. Did you mean `appToken`?",
    "slack.appToken: is needed in socket mode",
    "arrays[0].url: must be a URL such as https://",
    "policy.expireAfter: must be a duration",
  ]) {
    expect(() => load(broken)).toThrow(line);
  }
});

test("broken YAML is named by line, and not quoted, as the line may hold a password", () => {
  expect(() => load('a: 1\npassword: "hunter2')).toThrow(/line 2: not valid YAML(?!.*hunter2)/s);
});

test("the log cuts secrets out wherever they turn up", () => {
  const lines = [];
  const log = createLog({ level: "info", secrets: ['p"ssword'], output: { write: (line) => lines.push(line) } });
  log.info({ err: new Error('login p"ssword failed'), header: "Session 0123456789abcdef0123" }, "token xoxb-12-ab");
  expect(lines.join()).not.toMatch(/ssword|0123456789|xoxb/);
  expect(lines.join()).toContain("login [redacted] failed");
});

test.each([
  ["tiers: { gold: { upperIopsPerTB: 12,288 } }", "tiers.gold.288: is not a known key. A comma ends a value here"],
  ["tiers: { gold: { upper-iops: 2000 } }", "Did you mean `upperIops`?"],
  ["history: { every: 10s }", "history: is not a known key. It belongs under `arrays[n]`."],
  ["emergency: { who: [U01] }", "It belongs under `policy` or `arrays[n].policy`."],
  ["watch: { objectives: [] }", "line 10: not valid YAML (duplicate key). This key is already in the file."],
  ['policy: { ticket: { pattern: "CHG\\d{7}" } }', "Put single quotes around a value that contains a backslash"],
  ["policy:\n  ticket:\n    pattern: /CHG\\d{7}/", "must not have slashes around it"],
  ["policy:\n  ticket:\n    pattern: ‘CHG\\d{7}’", "must have straight quotes"],
  ["policy:\n  ticket:\n    pattern: 'CHG\\\\d{7}'", "must have single backslashes"],
])("%j is refused with its fix", (added, fix) => {
  expect(() => load(`${CLEAN}${added}\n`)).toThrow(fix);
});

test("curly quotes that break every later line are named first, in a short error", () => {
  const broken = `policy:\n  escalate:\n    - { pagerduty: { routingKey: “\${BOT}” } }\n${CLEAN}`;
  expect(() => load(broken)).toThrow(/:\n {2}line 3: has curly quotes.*(\n.*){1,3}$/);
});

test("an objective keeps a volume id's leading zero, and takes the Greek letter for micro", () => {
  const { watch } = load(CLEAN.replace("every: off", "objectives: [{ volumes: [0410], responseTime: 800\u03bcs }]"));
  expect(watch.objectives).toEqual([{ volumes: ["0410"], responseTime: 0.8 }]);
});
