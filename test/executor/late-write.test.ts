import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { expect, onTestFinished, test } from "vitest";
import { startWorld, until } from "../support/world.js";

/** Stalls this process, and so its worker, for longer than the lease: once, at one of undici's own checkpoints. */
function stallAt(channel) {
  let armed = true;
  const stall = ({ request }) => {
    if (!armed || !request.path.includes("set-qos")) return;
    armed = false;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
  };
  subscribe(channel, stall);
  onTestFinished(() => unsubscribe(channel, stall));
}

test("a worker that stalls before its last check holds the write back", async () => {
  const world = await startWorld({ config: { worker: { lease: "1s" } } });
  stallAt("undici:request:create");
  await world.change("qos set batch_01 upper-iops=2000");
  const types = (await world.service.store.audit.entries(0, 99)).map(({ type }) => type);
  expect([
    types.filter((type) => type === "writing").length > 1,
    types.includes("late_write"),
    world.writes().length,
  ]).toEqual([true, false, 1]);
});

test("one that stalls between its last check and the socket sends late, and says so", async () => {
  const world = await startWorld({ config: { worker: { lease: "1s" } } });
  stallAt("undici:client:sendHeaders");
  await world.change("qos set batch_01 upper-iops=2000");
  expect(await until(() => world.feed().find((line) => line.includes("stalled worker")))).toContain("<@U0CAROL>");
});
