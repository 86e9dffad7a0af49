import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { iops, limit, reverts } from "../support/temporary.js";
import { watched } from "../support/watched.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

// Requests that wait while the temporary changes beneath them move on.

async function planAgain(world, card) {
  await world.alice.press(card, "Plan again");
  await until(() => stateOf(card) === "pending");
  await world.approve(card);
  await until(() => stateOf(card) === "applied");
}

test("an undo goes stale when the change beneath ends first, and then ends at the original value", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "1h"));
  await world.change(limit(500, "3h"));
  const undo = await world.alice.request("undo CR-2");
  await reverts(world, HOUR, "CR-4");
  await world.ends(undo, "stale");
  await planAgain(world, undo);
  expect(iops(world)).toBe(20_000);
});

test.each([
  ["undo", 20_000],
  ["keep", 2000],
])("%s goes stale behind an Extend, and is planned again for the extended change", async (verb, value) => {
  const world = await startWorld();
  const first = await world.change(limit(2000, "1h"));
  const waiting = await world.alice.request(`${verb} CR-1`);
  await world.follow(first, "Extend");
  await world.ends(waiting, "stale");
  await planAgain(world, waiting);
  expect([iops(world), await world.erin.ask("requests temporary")]).toEqual([
    value,
    expect.stringContaining("There are none"),
  ]);
});

test("a restore that promised a revert goes stale once that revert has passed", async () => {
  const world = await watched();
  await world.change(limit(2000, "1h"));
  world.volume(1050).qos.upperIops = 7000;
  const notice = await until(() => world.news()[0]);
  const card = await world.alice.pressForCard(notice, "Request the old value");
  await reverts(world, HOUR, "CR-3");
  await world.ends(card, "stale");
  expect(iops(world)).toBe(7000);
});

test("Extend and Keep expire with the revert, and are refused if they could only run after it", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "1h"));
  expect(await world.alice.ask("keep CR-1 at=+2h reason=x")).toMatch(/CR-1 reverts .* before this would run/);
  await world.carol.ask("freeze");
  const [pending, held] = [await world.alice.request("keep CR-1"), await world.alice.request("extend CR-1")];
  await world.approve(held);
  await until(() => stateOf(held) === "approved");
  world.jump(45 * MINUTE);
  await until(() => world.thread(pending).includes("still waits"));
  await reverts(world, 15 * MINUTE, "CR-4");
  for (const card of [pending, held])
    expect(await world.ends(card, "expired")).toContain("CR-1 reached its end time first");
});

test("a short bulk change does not end a long one that has the same value", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "8h"));
  await world.change("qos set batch_01,batch_02 upper-iops=2000 for=10m");
  await reverts(world, 10 * MINUTE, "CR-3");
  expect([iops(world), world.volume(1051).qos]).toEqual([2000, {}]);
  await reverts(world, 8 * HOUR, "CR-4");
  expect(iops(world)).toBe(20_000);
});

test("undoing the undo of a temporary change warns that it will be permanent", async () => {
  const world = await startWorld();
  await world.follow(await world.change(limit(2000, "1h")), "Undo");
  expect(textOf(await world.alice.request("undo CR-2"))).toContain(
    "were temporary under CR-1, and will now be permanent",
  );
});

test("a group made for a while lasts as long as a later limit on it", async () => {
  const world = await startWorld({ arrays: { a: { model: "B28" } } });
  const { qosGroups } = world.array.state;
  await world.change("qos-group create 9 upper-iops=1000 for=1h");
  await world.change("qos-group set 9 upper-iops=2000 for=3h");
  await reverts(world, HOUR, "CR-3");
  expect(qosGroups.get(9).upperIops).toBe(2000);
  await reverts(world, 2 * HOUR, "CR-4");
  expect(qosGroups.has(9)).toBe(false);
});

test("a volume that joins a group is warned of its revert, and named in it", async () => {
  const world = await startWorld({ arrays: { a: { model: "B28" } } });
  await world.change("qos-group set 1 upper-iops=40k for=1h");
  const card = await world.alice.request("qos-group add 1 payments_db");
  expect(textOf(card)).toContain("still active on the same object: CR-1");
  await world.ends(await world.approve(card), "applied");
  await reverts(world, HOUR, "CR-3");
  expect(await world.erin.ask("volume payments_db")).toContain("CR-3");
});
