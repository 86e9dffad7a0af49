import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { startWorld, until } from "../support/world.js";
import { readFixture, restoreRedis } from "./fixtures.js";

test("a store of format 1 opens whole: its revert, schedule, freeze, owed message, old button and audit trail", async () => {
  const { now, approve, ...fixture } = readFixture("format-1");
  const redis = await restoreRedis(fixture);
  const prepare = (stage) => Object.assign(stage.volume(1050).qos, { upperIops: 2000 });
  const world = await startWorld({ now, prepare, config: { redis: { url: redis.url } } });
  const { requests, audit } = world.service.store;
  const reaches = (id, state) => until(async () => (await requests.find(id))?.state === state);

  await until(() => world.feed()[0]?.includes("are frozen"));
  await world.bob.click({ ts: "1.1", channel: "C0APPROVALS" }, approve);
  await until(async () => (await requests.get("CR-3")).schedule.held);
  world.jump(HOUR);
  for (const id of ["CR-2", "CR-3"]) await reaches(id, "applied");
  world.jump(HOUR);
  await reaches("CR-4", "applied");
  expect([world.volume(1050).qos, world.volume(1052).qos, world.array.state.spm.size]).toEqual([
    { upperIops: 20_000 },
    { upperTransferRate: 50 },
    3,
  ]);
  expect((await audit.verify()).intact).toBe(true);
});
