import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { startService } from "../../src/cli/service.js";
import { createLog } from "../../src/common/log.js";
import { configSchema } from "../../src/config/schema.js";
import { connectCluster } from "../../src/store/redis/cluster.js";
import { launchService, run, writeConfig } from "../support/command.js";
import { startCluster } from "../support/redis-cluster.js";
import { startStandIns, startWorld, until } from "../support/world.js";

const CHANGE = "qos set batch_01 upper-iops=2000 priority=2";

async function cluster() {
  const started = await startCluster();
  onTestFinished(started.stop);
  return started;
}

const readiness = async ({ opsPort }) => (await fetch(`http://127.0.0.1:${opsPort}/readyz`)).status;

test("the service, doctor and audit work through a node that does not own the slot", async () => {
  const redis = await cluster();
  const stage = await startStandIns({ config: { redis: { url: redis.url } } });
  const service = await launchService(stage);
  await stage.change(CHANGE);
  await redis.moveSlot();
  await stage.change("qos clear batch_01");
  const config = ["--config", writeConfig(stage)];
  const [doctor, audit] = await Promise.all([run(["doctor", ...config]), run(["audit", "verify", ...config])]);
  expect(doctor.output).toContain("a cluster of 3 nodes");
  expect([doctor.code, audit.code, await service.stop()], doctor.output + audit.output).toEqual([0, 0, 0]);
}, 90_000);

test("with the slot moved under load, each commit is made once and whole, and a change is applied once", async () => {
  const redis = await cluster();
  const world = await startWorld({ config: { redis: { url: redis.url } }, arrays: { a: { jobMs: 300 } } });
  const stores = [world.service.store, (await world.start("worker")).store];
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => world.array.jobs.all.size === 1);
  let [made, isMoving] = [0, true];
  const writers = stores.map(async (store) => {
    while (isMoving) {
      const text = String(made++);
      // A new key and old ones: the mix that a moving slot splits.
      const document = { key: `{vsp}:written-by-test:${text}`, field: "n" };
      await store.persist(() =>
        store.transact(async (tx) => {
          tx.record({ type: "measured", text, data: { load: true } });
          tx.put(document, text);
        }),
      );
    }
  });
  for (let move = 0; move < 4; move++) {
    const before = made;
    await until(() => made > before + 20);
    await redis.moveSlot({ batch: 3 });
  }
  isMoving = false;
  await Promise.all(writers);
  await world.ends(card, "applied");
  const { audit } = stores[0];
  const load = (await audit.entries(0, await audit.size())).filter(({ data }) => data?.load);
  const keys = await redis.owner().client.keys("{vsp}:written-by-test:*");
  expect([load.length, new Set(load.map(({ text }) => text)).size, keys.length]).toEqual([made, made, made]);
  expect([world.writes().length, (await audit.verify()).intact]).toEqual([2, true]);
}, 90_000);

test("a move that stalls, or a dead owner, makes it unready and writes nothing; it recovers from both", async () => {
  const redis = await cluster();
  const world = await startWorld({ config: { redis: { url: redis.url } } });
  const card = await world.alice.request(CHANGE);
  const isUnready = async () => (await readiness(world.service)) === 503;
  const refuses = async () => {
    const [answer] = await Promise.all([world.alice.ask("qos clear batch_01 reason=x"), until(isUnready)]);
    expect(answer).toContain("nothing was done");
  };
  let stalled = null;
  await redis.moveSlot({ batch: 3, between: () => (stalled ??= refuses()) });
  await until(async () => !(await isUnready()));
  await redis.owner().kill();
  await refuses();
  await redis.owner().start();
  await until(async () => !(await isUnready()));
  await world.ends(await world.approve(card), "applied");
  expect(world.cards()).toHaveLength(1);
}, 90_000);

test("the queue's connection, reset while the cluster is down, finishes connecting", async () => {
  const redis = await cluster();
  const [first] = redis.nodes;
  const connection = connectCluster({ host: "127.0.0.1", port: first.port, maxRetriesPerRequest: null }, true);
  onTestFinished(() => connection.disconnect());
  await once(connection, "ready");
  for (const { client } of redis.nodes.toReversed()) await client.cluster("DELSLOTS", 0);
  await until(async () => (await first.client.cluster("INFO")).includes("cluster_state:fail"));

  // BullMQ does this when a wait for a job overruns, and takes no job until `connect` has ended.
  connection.disconnect();
  await once(connection, "end");
  let isConnected = false;
  connection.connect().then(() => (isConnected = true));
  await until(() => isConnected || connection.status === "reconnecting");
  await first.client.cluster("ADDSLOTS", 0);
  await until(() => isConnected);
  expect(await connection.ping()).toBe("PONG");
}, 90_000);

test("a cluster whose node is down at the start is found when it answers", async () => {
  const redis = await cluster();
  const node = redis.nodes.find(({ url }) => url === redis.url);
  await node.kill();
  const stage = await startStandIns({ config: { redis: { url: redis.url } } });
  const log = createLog({ level: "silent", secrets: [] });
  const service = await startService({ config: configSchema.parse(stage.settings), role: "all", log });
  onTestFinished(() => service.stop());
  expect(await readiness(service)).toBe(503);
  await node.start();
  await service.ready;
  await redis.whenUp();
  await stage.change(CHANGE);
  expect(await readiness(service)).toBe(200);
}, 90_000);
