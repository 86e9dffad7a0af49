import { expect, test } from "vitest";
import { MINUTE } from "../../src/common/time.js";
import { startWorld, until } from "../support/world.js";

async function figureOf(service, series) {
  const scrape = await (await fetch(`http://127.0.0.1:${service.opsPort}/metrics`)).text();
  const line = scrape.split("\n").find((each) => each.startsWith(`${series} `));
  return Number(line?.split(" ")[1]);
}

test("/metrics counts requests, times and calls", async () => {
  const world = await startWorld();
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  for (const series of [
    'vsp_requests{state="applied"}',
    "vsp_time_to_approve_seconds_count",
    "vsp_time_to_apply_seconds_count",
    "vsp_ready",
    'vsp_array_calls_total{array="prod-1",method="POST",status="202"}',
  ]) {
    expect([series, await figureOf(world.service, series)]).toEqual([series, 1]);
  }
  expect(await figureOf(world.service, "vsp_overdue_reverts")).toBe(0);
});

test("a revert counts as overdue between its tries too, beside the array's errors and the undelivered messages", async () => {
  const world = await startWorld();
  const { service } = world;
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  const mendArray = world.array.faults.add({ effect: "hang-up" });
  const mendSlack = world.slack.faults.add({ match: /chat/, effect: "down" });
  world.jump(60 * MINUTE);
  await until(async () => (await figureOf(service, 'vsp_requests{state="running"}')) === 1);
  expect(await figureOf(service, "vsp_overdue_reverts")).toBe(0);

  world.jump(2 * MINUTE);
  await until(async () => (await service.store.requests.dueIds(world.clock())).length === 0);
  expect(await figureOf(service, "vsp_overdue_reverts")).toBe(1);
  expect(await figureOf(service, 'vsp_array_errors_total{array="prod-1"}')).toBeGreaterThan(0);
  expect(await figureOf(service, "vsp_undelivered_messages")).toBeGreaterThan(0);

  mendArray();
  mendSlack();
  world.jump(MINUTE);
  await until(async () => (await figureOf(service, "vsp_overdue_reverts")) === 0);
});

test("with no worker, an approved request shows in the queue, and a revert that nobody starts as overdue", async () => {
  const world = await startWorld();
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  await world.service.stop();
  const bot = await world.start("bot");
  await world.approve(await world.alice.request("qos set batch_02 upper-iops=2000"));
  await until(async () => (await figureOf(bot, "vsp_queue_depth")) >= 1);

  world.jump(62 * MINUTE);
  expect(await figureOf(bot, "vsp_overdue_reverts")).toBe(1);
});
