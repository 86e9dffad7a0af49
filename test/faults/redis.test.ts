import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, test } from "vitest";
import { selfSignedCertificate } from "../../src/sandbox/array/certificate.js";
import { launch, untilStarted, writeConfig } from "../support/command.js";
import { dump, lossyProxy, startRedis } from "../support/redis.js";
import { startStandIns, startWorld, stateOf, textOf, until } from "../support/world.js";

const CHANGE = "qos set batch_01 upper-iops=2000 priority=2";
const worldOn = (redis, more) => startWorld({ config: { redis, worker: { lease: "2s" } }, ...more });

test("killed in mid-job: commands get a plain try again, and the change goes on after the restart", async () => {
  const redis = await startRedis();
  const world = await worldOn({ url: redis.url }, { arrays: { a: { jobMs: 300 } } });
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => world.array.jobs.all.size === 1);
  await redis.kill();
  expect(await world.alice.ask("qos clear batch_01 reason=x")).toContain("nothing was done. Try again");
  await until(() => world.writes().length === 1);
  await redis.start();
  await world.ends(card, "applied");
  expect([world.writes().length, world.cards().length]).toEqual([2, 1]);
});

test("a private Redis that dies is started again", async () => {
  const world = await startWorld();
  const card = await world.alice.request(CHANGE);
  const client = new Redis({ path: join(world.settings.dataDir, "redis", "redis.sock") });
  const pid = Number(/process_id:(\d+)/.exec(await client.info())[1]);
  client.disconnect();
  process.kill(pid, "SIGKILL");
  await until(() => world.logs.join().includes("Redis is back") && world.service.store.isUp);
  await world.ends(await world.approve(card), "applied");
});

test.each(["requested", "approved", "started", "writing", "wrote", "applied"])(
  "a lost reply to the commit of %s doubles nothing",
  async (type) => {
    const proxy = await lossyProxy(await startRedis());
    const world = await worldOn({ url: proxy.url });
    proxy.loseReplyTo(`\\"type\\":\\"${type}\\"`);
    await world.change("qos set batch_01 upper-iops=2000");
    const types = (await world.service.store.audit.entries(0, 99)).map((entry) => entry.type);
    expect(types).toEqual(["policy", "requested", "approved", "started", "writing", "wrote", "applied"]);
    expect([proxy.isArmed(), world.writes().length, world.cards().length]).toEqual([false, 1, 1]);
  },
);

test("under Sentinel, with TLS and passwords, a change survives a failover", async () => {
  const shared = { certificate: await selfSignedCertificate(), password: "server-secret" };
  const primary = await startRedis(shared);
  const replica = await startRedis({ ...shared, lines: [`replicaof 127.0.0.1 ${primary.port}`] });
  await until(async () => (await replica.client.info("replication")).includes("master_link_status:up"));
  const lines = [
    `monitor vsp 127.0.0.1 ${primary.port} 1`,
    "auth-pass vsp server-secret",
    "down-after-milliseconds vsp 1000",
    "failover-timeout vsp 2000",
  ];
  const sentinel = await startRedis({
    ...shared,
    password: "sentinel-secret",
    sentinel: true,
    lines: lines.map((line) => `sentinel ${line}`),
  });
  await until(async () => JSON.stringify(await sentinel.client.call("sentinel", "replicas", "vsp")).includes('"ok"'));
  const watched = { name: "vsp", nodes: [`127.0.0.1:${sentinel.port}`], password: "sentinel-secret", tls: true };
  const world = await worldOn(
    { sentinel: watched, password: shared.password, ca: primary.ca },
    { arrays: { a: { jobMs: 300 } } },
  );
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => world.array.jobs.all.size === 1);
  await primary.kill();
  await world.ends(card, "applied", 40_000);
  expect([world.writes().length, (await world.service.store.audit.verify()).intact]).toEqual([2, true]);
});

test("a process that has missed a failover asks the sentinels again before it goes on alone", async () => {
  const [old, promoted] = [await startRedis(), await startRedis()];
  const sentinel = await startRedis({ sentinel: true, lines: [`sentinel monitor vsp 127.0.0.1 ${old.port} 1`] });
  const world = await worldOn({ sentinel: { name: "vsp", nodes: [`127.0.0.1:${sentinel.port}`] } });
  // The first start has recorded the policy, and so has asked the sentinels twice already.
  await world.service.stop();
  await world.start();
  // Unlike a failover, this is announced to nobody.
  await sentinel.client.call("sentinel", "remove", "vsp");
  await sentinel.client.call("sentinel", "monitor", "vsp", "127.0.0.1", promoted.port, 1);
  await world.alice.request(CHANGE);
  expect(await promoted.client.exists("{vsp}:request:CR-1")).toBe(1);
});

test("confirmed writes that Redis loses are reported to the admins", async () => {
  const redis = await startRedis();
  const world = await worldOn({ url: redis.url });
  await world.change(CHANGE);
  await redis.client.flushall();
  await redis.client.call("client", "kill", "type", "normal");
  expect(await until(() => world.feed().find((line) => line.includes("The last audit entries were")))).toMatch(
    /CR-1 applied.*<@U0CAROL>/,
  );
});

test("requests on one object never interleave, whichever worker has them", async () => {
  const world = await startWorld({ config: { worker: { perArray: 8 } }, arrays: { a: { jobMs: 40 } } });
  await Promise.all([world.start("worker"), world.start("bot")]);
  const cards = [];
  for (const command of [CHANGE, "spm set batch_01 host=batch01 iops=5", "spm set batch_01 host=web01 iops=6"])
    cards.push(await world.alice.request(command));
  await Promise.all(cards.map(world.approve));
  await until(() => cards.every((card) => stateOf(card) === "applied"));
  const owners = world.writes().map(({ body }) => body.upperLimitForIops ?? 0);
  expect(owners.join("")).toMatch(/^((\d)\2){3}$/);
});

test("no secret reaches a log, a Slack message or Redis", async () => {
  const redis = await startRedis({ password: "redis-secret", certificate: await selfSignedCertificate() });
  const world = await worldOn({ url: redis.url, ca: redis.ca });
  world.array.faults.add({ match: /set-qos/, times: 1, effect: "lose-reply" });
  world.slack.faults.add({ match: /chat\./, times: 2, effect: "down" });
  await world.change(CHANGE);
  world.array.sessions.expireAll();
  world.array.faults.add({ match: /sessions/, effect: "hang-up" });
  expect(await world.erin.ask("arrays")).toContain("unreachable");
  expect(await world.erin.ask("qos show 1")).toContain("does not answer");
  await redis.kill();
  await world.erin.ask("help");
  await redis.start();

  const { sessions } = world.array;
  const secrets = [
    sessions.password,
    btoa(`chatops:${sessions.password}`),
    ...sessions.tokens,
    world.slack.appToken,
    world.slack.botToken,
    "redis-secret",
  ];
  const places = [
    world.logs.join(),
    JSON.stringify(world.slack.calls),
    await dump(redis.client),
    world.messages().map(textOf).join(),
  ];
  expect(places.map((text) => text.includes("CR-1"))).toEqual([true, true, true, true]);
  expect(secrets.filter((secret) => places.some((text) => text.includes(secret)))).toEqual([]);
});

test("after a restore from a copy of dataDir, a request that had already run is not run again", async () => {
  const world = await startWorld();
  const { dataDir } = world.settings;
  await world.service.stop();
  const bot = await world.start("bot");
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => stateOf(card) === "approved");
  await bot.stop();
  await until(() => !existsSync(join(dataDir, "redis", "redis.sock")));
  cpSync(dataDir, `${dataDir}-copy`, { recursive: true });

  const service = await world.start();
  await world.ends(card, "applied");
  await service.stop();
  await world.start("all", { dataDir: `${dataDir}-copy` });
  await until(() => stateOf(card) === "stale");
  expect(world.writes()).toHaveLength(2);
});

test("a snapshot that is put in place as the append-only file restores the private Redis", async () => {
  const world = await startWorld();
  const { dataDir } = world.settings;
  const card = await world.alice.request(CHANGE);
  const client = new Redis({ path: join(dataDir, "redis", "redis.sock") });
  await client.save();
  client.disconnect();
  await world.service.stop();
  cpSync(join(dataDir, "redis", "dump.rdb"), join(`${dataDir}-new`, "redis", "appendonly.aof"));
  await world.start("all", { dataDir: `${dataDir}-new` });
  await world.ends(await world.approve(card), "applied");
});

test("a service that is refused its database writes nothing to database 0", async () => {
  const redis = await startRedis();
  const stage = await startStandIns({ config: { redis: { url: `${redis.url}/16` }, watch: { every: "1s" } } });
  const service = launch(["start", "--config", writeConfig(stage)]);
  await untilStarted(() => service.output().includes("DB index is out of range"));
  await until(
    async () => Number(/cmdstat_select:.*failed_calls=(\d+)/.exec(await redis.client.info("commandstats"))?.[1]) > 15,
  );
  expect([await redis.client.dbsize(), service.output().includes('"msg":"ready"')]).toEqual([0, false]);
});
