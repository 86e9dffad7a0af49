import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { recipeFor } from "../../src/config/prometheus-recipes.js";
import { METHODS } from "../../src/sandbox/slack/web-api.js";
import { freePort, launch, run, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startStandIns, startWorld } from "../support/world.js";

const secretsFor = ({ slack, array }) => ({
  SLACK_BOT_TOKEN: slack.botToken,
  SLACK_APP_TOKEN: slack.appToken,
  VSP_PASSWORD: array.access.password,
});

test("init asks, shows the fingerprint, writes a config that loads, and never overwrites it", async () => {
  const stage = await startStandIns();
  const file = join(stage.folder, "vsp-chatops.yaml");
  const init = launch(["init"], { cwd: stage.folder });
  init.child.stdin.end(
    [stage.array.url, "yes", "", "", "", "#storage", "C0APPROVALS", "", "U0BOB, S0STORAGE", "U0ALICE", ""].join("\n"),
  );
  expect(await init.exited).toBe(0);
  expect(init.output()).toMatch(new RegExp(`${stage.array.certificate.fingerprint}.*must be a channel id`, "s"));
  expect(stage.array.calls).toEqual([]);
  expect(loadConfig(file, secretsFor(stage))).toMatchObject({
    arrays: [stage.array.access],
    access: { approvers: ["U0BOB", "S0STORAGE"] },
  });

  const written = readFileSync(file, "utf8");
  expect(await run(["init"], { cwd: stage.folder })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("never overwrites"),
  });
  expect(readFileSync(file, "utf8")).toBe(written);
});

test("init by flags asks nothing and trusts nothing unconfirmed, and manifest then needs no token", async () => {
  const { folder: cwd, array } = await startStandIns();
  const flags = ["init", "--url", array.url, "--channel", "C1", "--approvers", "U1", "--mode", "http"];
  const unconfirmed = launch(flags, { cwd });
  unconfirmed.child.stdin.end();
  expect(await unconfirmed.exited).toBe(1);
  expect((await run([...flags, "--fingerprint", "ab".repeat(32)], { cwd })).stderr).toContain(
    "the array shows a different fingerprint",
  );
  expect(existsSync(join(cwd, "vsp-chatops.yaml"))).toBe(false);
  expect(JSON.parse((await run(["manifest"], { cwd })).stdout).settings.socket_mode_enabled).toBe(true);

  expect((await run([...flags, "--fingerprint", array.certificate.fingerprint], { cwd })).code).toBe(0);
  const { settings, features, oauth_config } = JSON.parse((await run(["manifest"], { cwd })).stdout);
  expect([settings.socket_mode_enabled, features.slash_commands[0].url]).toEqual([
    false,
    settings.interactivity.message_menu_options_url,
  ]);
  // With no user group in the config, it has every scope that the stand-in's methods ask for, and just three more.
  const used = Object.values(METHODS).flatMap(([scope]) => (scope && scope !== "usergroups:read" ? [scope] : []));
  expect(new Set(oauth_config.scopes.bot)).toEqual(new Set([...used, "commands", "groups:read", "files:read"]));
});

test("init writes the source that it is told of, by answers or by flags", async () => {
  const stage = await startStandIns();
  const historyIn = (file) =>
    loadConfig(join(stage.folder, file), { ...secretsFor(stage), ANALYZER_PASSWORD: "secret" }).arrays[0].history;
  const asked = launch(["init", "--config", "asked.yaml"], { cwd: stage.folder });
  const earlier = [stage.array.url, "yes", "", "", "", "C1", "", "U1", "", ""];
  asked.child.stdin.end([...earlier, "grafana", "Prometheus", "http://127.0.0.1:9090", "hitachi", "412345"].join("\n"));
  const flags = `init --url ${stage.array.url} --fingerprint ${stage.array.certificate.fingerprint} --channel C1 --approvers U1`;
  const initWith = (more) => run(`${flags} ${more}`.split(" "), { cwd: stage.folder });

  expect((await initWith("--source-url https://127.0.0.1:22016")).stderr).toContain("--source-url needs --source");
  const { stdout } = await initWith("--source analyzer --source-url https://127.0.0.1:22016");
  expect(stdout).toContain("VSP_PASSWORD, ANALYZER_PASSWORD");
  expect(historyIn("vsp-chatops.yaml").analyzer).toMatchObject({
    url: "https://127.0.0.1:22016/Analytics/RAIDAgent",
    user: "chatops",
    password: "secret",
  });
  expect(await asked.exited).toBe(0);
  expect(asked.output()).toContain("must be analyzer, prometheus or none");
  expect(historyIn("asked.yaml").prometheus).toMatchObject(recipeFor("hitachi", "412345"));
});

test("doctor passes a sound set-up, and changes nothing", async () => {
  const stage = await startStandIns({ analyzer: true });
  const { code, stdout } = await run(["doctor", "--config", writeConfig(stage)]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^(ok .*\n){24}$/)]);
  expect(stdout).toMatch(/prod-1 model: VSP G900.*features: volume QoS/s);
  expect([existsSync(stage.settings.dataDir), stage.messages(), stage.array.sessions.count]).toEqual([false, [], 0]);
});

test("doctor names each failure's key or array, and its fix", async () => {
  const redis = await startRedis({ lines: ["appendonly no", "maxmemory-policy allkeys-lru"] });
  const stage = await startStandIns({
    arrays: { pin: {}, password: {}, gone: {} },
    config: { redis: { url: redis.url }, slack: { appToken: "xapp-wrong" } },
  });
  stage.settings.arrays[0].fingerprint = "ab".repeat(32);
  stage.settings.arrays[1].password = "not-the-one";
  await stage.arrays.gone.stop();
  stage.slack.scopes = stage.slack.scopes.filter((scope) => scope !== "files:write");
  stage.slack.workspace.channels[1].botIsMember = false;
  const { code, stdout } = await run(["doctor", "--config", writeConfig(stage)]);
  expect(stdout.split("\n").filter((line) => line.startsWith("FAIL"))).toEqual(
    [
      /slack.appToken: .*connections:write/,
      /scopes: the app lacks files:write. Update/,
      /slack.notify C0CHANGES: .*Invite it/,
      /redis durability: appendonly is off.*Set appendonly yes/,
      /redis eviction: .*allkeys-lru.*noeviction/,
      /array pin certificate: .*config pins AB:AB.*update arrays\[0\].fingerprint/,
      /array password login: .*Correct user or password/,
      /array gone certificate: .*ECONNREFUSED.*Check url/,
    ].map((line) => expect.stringMatching(line)),
  );
  expect([code, /not-the-one|xapp-wrong/.test(stdout)]).toEqual([1, false]);
});

test("doctor warns of a mistyped person, of too few approvers and of a blind `why`", async () => {
  const stage = await startStandIns({ config: { access: { approvers: ["U0BOB", "U0BOBX"], admins: [] } } });
  const { code, stdout } = await run(["doctor", "--config", writeConfig(stage)]);
  expect([code, stdout.split("\n").filter((line) => line.startsWith("warn"))]).toEqual([
    0,
    [
      /no admin/,
      /U0BOBX: Slack has no such/,
      /1 person may approve.*needs up to 2/,
      /history: why is blind to \d of \d hosts.*qos baseline/,
    ].map((line) => expect.stringMatching(line)),
  ]);
});

test("doctor names a dead proxy, and never takes database 0 for one that Redis lacks", async () => {
  const redis = await startRedis();
  const config = { redis: { url: `${redis.url}/16` }, slack: { proxy: `http://127.0.0.1:${await freePort()}` } };
  const { stdout } = await run(["doctor", "--config", writeConfig(await startStandIns({ config }))]);
  expect(stdout).toMatch(/FAIL +slack.botToken: .*ECONNREFUSED.*Check slack.proxy/);
  expect(stdout).toMatch(/FAIL +redis: .*DB index is out of range/);
});

test("paths are relative to the config, a ca must hold a certificate, and manifest notices a slip", async () => {
  const stage = await startStandIns({ config: { dataDir: "~/vsp", redis: { binary: "./bin/redis" } } });
  expect(loadConfig(writeConfig(stage))).toMatchObject({
    dataDir: join(homedir(), "vsp"),
    redis: { binary: join(stage.folder, "bin/redis") },
  });
  Object.assign(stage.settings.arrays[0], { fingerprint: undefined, ca: "vsp-chatops.yaml" });
  expect(() => loadConfig(writeConfig(stage))).toThrow(/arrays\[0\].ca: .* holds no certificate/);
  stage.settings.acess = {};
  expect(await run(["manifest", "--config", writeConfig(stage)])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Did you mean `access`?"),
  });
});

test("audit needs no secret of Slack or the arrays, and refuses a folder that holds no data", async () => {
  const world = await startWorld();
  await world.alice.request("qos set batch_01 upper-iops=2000");
  world.settings.slack.botToken = "$".concat("{NOT_SET}");
  expect((await run(["audit", "verify", "--config", writeConfig(world)])).stdout).toContain("intact");
  world.settings.dataDir += "-typo";
  const { code, stderr } = await run(["audit", "export", "--config", writeConfig(world)]);
  expect([code, stderr, existsSync(world.settings.dataDir)]).toEqual([
    1,
    expect.stringContaining("never run on"),
    false,
  ]);
});
