import { expect, test } from "vitest";
import { launchService } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startStandIns, stateOf, until } from "../support/world.js";

const CHANGE = "qos set batch_01 upper-iops=2000 priority=2";
const BOTH_ONCE = [{ upperIops: 2000 }, { responsePriority: 2 }];
const written = (stage) => stage.writes().map(({ body }) => body.parameters);
const sawWrite = (stage) => until(() => stage.array.calls.some((call) => call.includes("set-qos")));

/** A bot and a worker, as processes of their own. */
async function cluster(lease = "1s") {
  const redis = await startRedis();
  const stage = await startStandIns({ config: { redis: { url: redis.url }, worker: { lease } } });
  const [, worker] = await Promise.all([launchService(stage, "bot"), launchService(stage, "worker")]);
  return { stage, worker };
}

test.each([
  ["before a write reaches the array", { match: /set-qos/, effect: "hang-up" }, sawWrite],
  ["while its job runs", { match: /set-qos/, effect: { job: { takesMs: 3000 } } }, sawWrite],
  [
    "after the last write",
    { match: /^GET \S+\/ldevs/, after: 1, effect: { delayMs: 5000 } },
    (stage) => until(() => stage.writes().length === 2),
  ],
])("kill -9 %s: another worker finishes, and each step takes effect once", async (_name, injected, moment) => {
  const { stage, worker } = await cluster();
  const card = await stage.alice.request(CHANGE);
  stage.array.faults.add({ ...injected, times: 1 });
  await stage.approve(card);
  await moment(stage);
  worker.child.kill("SIGKILL");
  await launchService(stage, "worker");
  expect(await stage.ends(card, "applied")).toContain("another has taken over");
  expect(written(stage)).toEqual(BOTH_ONCE);
});

test("a worker that is frozen past its lease and then woken writes nothing more", async () => {
  const { stage, worker } = await cluster();
  stage.array.faults.add({ match: /set-qos/, times: 1, effect: { job: { takesMs: 500 } } });
  const card = await stage.approve(await stage.alice.request(CHANGE));
  await sawWrite(stage);
  worker.child.kill("SIGSTOP");
  await launchService(stage, "worker");
  await stage.ends(card, "applied");
  expect(await worker.stop()).toBe(0);
  expect(written(stage)).toEqual(BOTH_ONCE);
});

test("SIGTERM hands a request over without waiting for the lease, and logs out", async () => {
  const { stage, worker } = await cluster("10m");
  stage.array.faults.add({ match: /set-qos/, times: 1, effect: { job: { takesMs: 1000 } } });
  const card = await stage.approve(await stage.alice.request(CHANGE));
  await sawWrite(stage);
  expect(await worker.stop()).toBe(0);
  expect([stateOf(card), stage.array.sessions.count]).toEqual(["running", 1]);
  await launchService(stage, "worker");
  await stage.ends(card, "applied");
  expect(written(stage)).toEqual(BOTH_ONCE);
});

test("a revert that fell due while everything was down runs after the restart", async () => {
  const stage = await startStandIns();
  const first = await launchService(stage);
  await stage.change("qos set batch_01 upper-iops=2000 for=2s");
  first.child.kill("SIGKILL");
  await first.exited;
  await launchService(stage);
  await until(
    () => stage.volume(1050).qos.upperIops === 20_000 && stage.cards().some((card) => card.text.includes("CR-2 done")),
  );
  expect(written(stage)).toEqual([{ upperIops: 2000 }, { upperIops: 20_000 }]);
});
