import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { launch, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startStandIns, tempFolder } from "../support/world.js";

/** Runs the built command with no input, and gives what a terminal would show. */
async function transcript(line, cwd) {
  const { child, exited, output } = launch(line.split(" "), { cwd });
  child.stdin.end();
  const code = await exited;
  return `$ vsp-chatops ${line}\n${output().trimEnd()}\n[exit ${code}]\n`;
}

function stable(text, folder) {
  return text
    .replaceAll(folder, "FOLDER")
    .replace(/127\.0\.0\.1:\d+/g, "127.0.0.1:PORT")
    .replace(/(?!AB:AB:AB)\b([\dA-F]{2}:){31}[\dA-F]{2}/g, "FINGERPRINT")
    .replace(/\d{4}-\d\d-\d\dT[\d:]+Z/g, "TIME")
    .replace(/(The program is|redis version:) \S+/g, "$1 …");
}

test("the command line's help and errors", async () => {
  const folder = tempFolder();
  const lines = [
    "--help",
    ...["start", "demo", "simulator", "init", "after-restore", "audit report", "audit export", "audit verify"].map(
      (command) => `${command} --help`,
    ),
    "start",
    "init",
    "init --url 192.0.2.100",
    "simulator --model G9000",
    "simulator --volumes 5000 --last-ldev-id 4095",
    "audit report --volume=",
    "audit verify --hash 0a",
  ];
  const texts = await Promise.all(lines.map((line) => transcript(line, folder)));
  await expect(texts.join("\n")).toMatchFileSnapshot("terminal-commands.txt");
});

test("doctor's findings", async () => {
  const redis = await startRedis({ lines: ["appendonly no", "maxmemory-policy allkeys-lru"] });
  const sound = await startStandIns();
  const faulty = await startStandIns({
    arrays: { pin: {}, password: {}, gone: {} },
    config: {
      redis: { url: redis.url },
      slack: { appToken: "xapp-wrong" },
      access: { approvers: ["U0BOB", "U0BOBX"], admins: [] },
    },
  });
  faulty.settings.arrays[0].fingerprint = "ab".repeat(32);
  faulty.settings.arrays[1].password = "not-the-one";
  await faulty.arrays.gone.stop();
  faulty.slack.scopes = faulty.slack.scopes.filter((scope) => scope !== "files:write");
  faulty.slack.workspace.channels[1].botIsMember = false;
  const texts = [sound, faulty].map(async (stage) => {
    writeConfig(stage);
    return stable(await transcript("doctor", stage.folder), stage.folder);
  });
  await expect((await Promise.all(texts)).join("\n")).toMatchFileSnapshot("terminal-doctor.txt");
});

const SLACK = "slack: { botToken: xoxb-1, appToken: xapp-1, channel: C01 }";
const ARRAY = "name: prod-1, url: https://192.0.2.100, user: chatops, password: secret";
const SOUND = `${SLACK}\narrays: [{ ${ARRAY} }]`;

const CONFIGS = {
  "an empty file": "",
  "pasted from a chat": "```yaml\nslack:\u00a0{}\n```",
  "wrong Slack keys": `slack: { botToken: \${NONE}, apToken: x, channel: storage, command: vsp, mode: web }\narrays: []`,
  "wrong array keys": `${SLACK}\narrays: [{ name: a b, url: 192.0.2.100, user: 7, password: "", fingerprint: ab, connections: 1 }]`,
  "two arrays with one name": `${SLACK}\narrays: [{ ${ARRAY} }, { ${ARRAY} }]`,
  "wrong Redis keys": `${SOUND}\nredis: { url: "redis://db", ca: ca.pem, sentinel: { name: a, nodes: ["db:1"] } }`,
  "wrong access and policy": `${SOUND}\naccess: { admins: [carol], viewers: all }\npolicy: { expireAfter: 4, windowFor: [high] }`,
  "a wrong window": `${SOUND}\npolicy: { windows: [{ days: [monday], from: 22, to: "25:00", timeZone: London }] }`,
  "a ca that is not a certificate": `${SLACK}\narrays: [{ ${ARRAY}, ca: config.yaml }]`,
  "a channel by its name": `slack:\n  botToken: xoxb-1\n  appToken: xapp-1\n  channel: #storage\narrays: [{ ${ARRAY} }]`,
  "swapped and quoted tokens": `slack: { botToken: '"xapp-1"', appToken: xoxb-1, channel: C01 }\narrays: [{ ${ARRAY} }]`,
  "a user token": SOUND.replace("xoxb", "xoxp"),
  "a password in curly quotes": SOUND.replace("secret", "“secret”"),
  "a doubtful Redis URL": `${SOUND}\nredis: { url: "redis://:50%off@db/one", password: other }`,
  "high risk is easier than low": `${SOUND}\npolicy: { approvals: { low: 2, high: 1 }, windowFor: [low], windows: [{ from: "22:00", to: "06:00", timeZone: IST }] }`,
  "doubtful protected volumes": `${SLACK}\narrays: [{ ${ARRAY}, policy: { protected: ["1,024", 0410] } }]\npolicy: { protected: [payments_*] }`,
};

test("config errors and warnings", async () => {
  const folder = tempFolder();
  const file = join(folder, "config.yaml");
  const texts = Object.entries(CONFIGS).map(([name, content]) => {
    writeFileSync(file, content);
    try {
      const { warnings } = loadConfig(file, {});
      return `## Warning: ${name}\n${warnings.map(({ key, text }) => `${key}: ${text}`).join("\n")}\n`;
    } catch (error) {
      return `## Error: ${name}\n${error.message}\n`;
    }
  });
  await expect(stable(texts.join("\n"), folder)).toMatchFileSnapshot("terminal-config.txt");
});
