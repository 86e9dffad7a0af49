import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { FREEZES } from "../../src/store/stored-values.js";
import { launch, untilStarted, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { startWorld, stateOf, until } from "../support/world.js";

const AN_HOUR_AHEAD = `--import=data:text/javascript,${encodeURIComponent(`{const now=Date.now;Date.now=()=>now()+${HOUR}}`)}`;

test("a worker whose clock is an hour ahead ends no freeze and runs no schedule early", async () => {
  const redis = await startRedis({ lines: ["user bot on >secret ~* &* +@all -@dangerous"] });
  const url = redis.url.replace("//", "//bot:secret@");
  const world = await startWorld({ arrays: { a: {}, b: {} }, config: { redis: { url } } });
  await world.service.stop();
  const { store } = await world.start("bot");
  const at = new Date(Date.now() + 30 * MINUTE).toISOString().replace(/:\d\d\.\d+Z$/, "Z");
  const scheduled = await world.approve(await world.alice.request(`qos set 1050 upper-iops=2000 array=a at=${at}`));
  await world.carol.ask('freeze array=b for=30m reason="firmware"');
  await until(() => stateOf(scheduled) === "approved");

  const env = { ...process.env, NODE_OPTIONS: AN_HOUR_AHEAD };
  const worker = launch(["start", "--config", writeConfig(world), "--role", "worker"], { env });
  await untilStarted(() => worker.output().includes("clock is 1h ahead of Redis's"));
  await world.change("qos set 1052 upper-iops=3000 array=a");
  expect((await store.requests.get("CR-2")).outcome.at).toBeLessThan(Date.now() + MINUTE);
  expect((await store.requests.get("CR-1")).state).toBe("approved");
  expect(await store.read(FREEZES)).toHaveLength(1);
});
