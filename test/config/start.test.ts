import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { reportConfigWarnings } from "../../src/cli/report-config-warnings.js";
import { createLog } from "../../src/common/log.js";
import { Tasks } from "../../src/common/tasks.js";
import { configSchema } from "../../src/config/schema.js";
import { checkOpsPort } from "../../src/ops/doctor/ops-port.js";
import { tellAdminsOnce } from "../../src/ops/live-config-checks/index.js";
import { selfSignedCertificate } from "../../src/sandbox/array/certificate.js";
import { closeServer, listenOnLoopback } from "../../src/sandbox/http.js";
import { launchService, run, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startStandIns, startWorld, textOf, until } from "../support/world.js";

const noticesIn = (stage) => stage.feed().filter((text) => text.includes("config needs correcting"));
const doctor = (stage) => run(["doctor", "--config", writeConfig(stage)]);

test("a doubtful config starts and works, fails doctor, and is told once by two replicas", async () => {
  const redis = await startRedis({ password: "50%off" });
  const stage = await startStandIns({ config: { redis: { url: `${redis.url}/db1` } } });
  const { slack, arrays } = stage.settings;
  [slack.botToken, slack.appToken] = [slack.appToken, slack.botToken];
  writeFileSync(join(stage.folder, "secret"), `${arrays[0].password}\r\n\r\n`);
  arrays[0].password = "$".concat("{file:secret}");

  await Promise.all([launchService(stage), launchService(stage, "worker")]);
  await stage.change("qos set batch_01 upper-iops=2000");
  expect(noticesIn(stage)).toEqual([expect.stringMatching(/U0CAROL/)]);
  expect(noticesIn(stage)[0]).toMatch(/slack.botToken.*swapped.*%25.*database 0/s);
  expect(stage.messages().map(textOf).join()).not.toContain("50%off");
  expect(await redis.client.info("keyspace")).toMatch(/^# Keyspace\s+db0:\S+\s*$/);

  const { code, stdout } = await doctor(stage);
  expect([code, stdout.match(/^FAIL +[\w.]+/gm)]).toEqual([
    1,
    ["FAIL  slack.botToken", "FAIL  redis.url", "FAIL  redis.url"],
  ]);
});

test("a check that can't tell yet is tried again, and only a new or returning warning is told", async () => {
  const world = await startWorld();
  const { store } = world.service;
  const [first, second] = ["first", "second"].map((key) => ({ key, text: "is wrong." }));
  const log = createLog({ level: "silent", secrets: [] });
  const tasks = new Tasks(log);
  onTestFinished(() => tasks.stop());
  let tries = 0;
  const late = () => (++tries < 2 ? Promise.reject(new Error("silent")) : Promise.resolve([first]));
  reportConfigWarnings({ late }, { config: configSchema.parse(world.settings), store }, tasks, log);
  await until(() => noticesIn(world).length === 1);
  for (const warnings of [[first], [first, second], [], [first]]) await tellAdminsOnce(store, "late", warnings);
  await until(async () => (await store.outbox.size()) === 0);
  expect(noticesIn(world).map((text) => text.match(/first|second/g))).toEqual([["first"], ["second"], ["first"]]);
});

test("doctor tells a running bot on the ops port from another program", async () => {
  const world = await startWorld();
  const other = createServer((_request, response) => response.end("ok"));
  const taken = await listenOnLoopback(other);
  const findingAt = async (port) => (await checkOpsPort({ host: "127.0.0.1", port }).next()).value;
  expect(await findingAt(taken)).toMatchObject({ ok: false, text: expect.stringContaining("another program") });
  expect(await findingAt(world.service.opsPort)).toMatchObject({ ok: true, text: expect.stringContaining("running") });
  await closeServer(other);
  expect(await findingAt(taken)).toMatchObject({ ok: true, text: `${taken} is free` });
});

test("each certificate error names its key, and slack.ca mends Slack's", async () => {
  const certificate = await selfSignedCertificate();
  const redis = await startRedis({ certificate });
  const stage = await startStandIns({ config: { redis: { url: redis.url } }, array: { fingerprint: undefined } });
  const front = createTlsServer(certificate, (client) => {
    const upstream = connect(Number(new URL(stage.slack.origin).port), "127.0.0.1");
    for (const socket of [client, upstream]) socket.on("error", () => undefined);
    client.pipe(upstream).pipe(client);
  });
  stage.settings.slack.apiUrl = `https://127.0.0.1:${await listenOnLoopback(front)}/api/`;
  onTestFinished(() => void front.close());

  const { stdout } = await doctor(stage);
  for (const key of ["slack.ca", "redis.ca", "arrays[0].ca"]) expect(stdout).toContain(`Set ${key} `);
  expect(stdout).not.toContain("apiUrl");

  stage.settings.slack.ca = stage.settings.redis.ca = redis.ca;
  expect((await doctor(stage)).stdout).toMatch(/ok +slack.botToken: works.*ok +slack.appToken.*ok +redis: answers/s);
});
