import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { launchService, run, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startStandIns, startWorld, stateOf, until } from "../support/world.js";

const CHANGE = "qos set batch_01 upper-iops=2000 priority=2";

async function stageAs(rules) {
  const redis = await startRedis();
  await redis.client.call("acl", "setuser", "vsp", "on", ">redis-secret", ...rules);
  const stage = await startStandIns({
    config: { redis: { url: redis.url, username: "vsp", password: "redis-secret" }, watch: { every: "1s" } },
  });
  return { redis, stage, config: ["--config", writeConfig(stage)] };
}

async function readiness({ opsPort }) {
  const response = await fetch(`http://127.0.0.1:${opsPort}/readyz`);
  return `${response.status} ${await response.text()}`;
}

test("a user with no dangerous commands runs a change and stops on SIGTERM; doctor says what it can't see", async () => {
  const { stage, config } = await stageAs(["~*", "+@all", "-@dangerous"]);
  const service = await launchService(stage);
  await stage.change(CHANGE);
  const doctor = await run(["doctor", ...config]);
  expect(doctor.output).toMatch(/warn +redis settings.*may not run INFO/);
  expect([doctor.code, await service.stop()], doctor.output).toEqual([0, 0]);
}, 90_000);

test("a user with exactly the documented commands runs a temporary change, and is refused nothing", async () => {
  const manual = readFileSync(new URL("../../docs/operations.md", import.meta.url), "utf8");
  const rules = /^user vsp on \S+ ([^`]+)/m.exec(manual)[1].trim().split(/\s+/);
  const { redis, stage, config } = await stageAs(rules);
  const service = await launchService(stage);
  await stage.change(`${CHANGE} for=2s`);
  await until(() => stage.cards().length === 2 && stateOf(stage.cards()[1]) === "applied");
  for (const command of ["requests", "audit request=CR-1"]) expect(await stage.alice.ask(command)).toContain("CR-1");
  await stage.alice.ask("qos show batch_01");
  expect([(await run(["audit", "verify", ...config])).code, await service.stop()]).toEqual([0, 0]);
  expect(await redis.client.call("acl", "log")).toEqual([]);
}, 90_000);

test("a user who lacks one command of a commit writes none of it", async () => {
  const { redis, stage } = await stageAs(["~*", "+@all", "-rpush"]);
  await launchService(stage);
  expect(await stage.alice.ask(`${CHANGE} reason=x`)).toContain("refused the write, so nothing was done");
  expect(await redis.client.keys("*CR-1*")).toEqual([]);
}, 90_000);

test("a full Redis is named to users, /readyz and doctor, and the running change goes on once it has room", async () => {
  const redis = await startRedis();
  const config = { redis: { url: redis.url }, worker: { lease: "2s" } };
  const world = await startWorld({ config, arrays: { a: { jobMs: 500 } } });
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => world.array.jobs.all.size === 1);
  await redis.client.config("SET", "maxmemory", "1");
  await until(async () => /^503 .*Redis, which is full/.test(await readiness(world.service)));
  expect(await world.alice.ask("qos clear batch_01 reason=x")).toContain("Redis, is full, so nothing was done");
  const doctor = await run(["doctor", "--config", writeConfig(world)]);
  expect([doctor.code, doctor.output]).toEqual([1, expect.stringContaining("Redis is full")]);
  await until(async () => (await redis.client.exists("{vsp}:lease:CR-1")) === 0);

  await redis.client.config("SET", "maxmemory", "0");
  await world.ends(card, "applied");
  await until(async () => (await readiness(world.service)).startsWith("200"));
  await world.change("qos clear batch_01");
  expect(world.writes().length).toBe(4);
  expect(world.logs.filter((line) => line.includes("OOM")).length).toBeLessThan(200);
}, 90_000);

test.each(["flushed", "restarted with no data"])("a Redis that is %s: the admins are told once", async (how) => {
  const redis = await startRedis({ lines: ["appendonly no", 'save ""'] });
  const world = await startWorld({ config: { redis: { url: redis.url } } });
  await world.change(`${CHANGE} for=2h`);
  await world.change("qos set payments_db upper-iops=90000");
  // The process that reports has only read of the change.
  await world.service.stop();
  await Promise.all([world.start(), world.start("worker")]);
  await world.alice.request("qos set batch_02 upper-iops=3000");
  // Each look at the audit trail is one LINDEX.
  const looks = async () =>
    Number(/cmdstat_lindex:calls=(\d+)/.exec(await redis.client.info("commandstats"))?.[1] ?? 0);
  const bothHaveLooked = async () => {
    const soFar = await looks();
    await until(async () => (await looks()) > soFar + 8);
  };
  await bothHaveLooked();
  if (how === "flushed") await redis.client.flushall();
  else await redis.kill().then(redis.start);

  const notices = () => world.feed().filter((line) => line.includes("emptied"));
  const notice = await until(() => notices()[0]);
  expect(notice).toMatch(/pending reverts are lost.*put the old values back: CR-1 \(.*batch_01.*CR-3.*<@U0CAROL>/s);
  expect(notice).not.toContain("CR-2 (");
  await bothHaveLooked();
  expect(await redis.client.lrange("{vsp}:audit", 0, -1)).toEqual([expect.stringContaining("lost_writes")]);
});
