import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { OPERATIONS, prepareOperations, settingsOf } from "../support/operations.js";
import { iops, limit, reverts } from "../support/temporary.js";
import { labelsOf, startWorld, textOf, until } from "../support/world.js";

test("for= warns, then reverts by itself, in a freeze and outside any window", async () => {
  const policy = { windowFor: ["low"], windows: [{ from: "11:00", to: "13:00", timeZone: "UTC" }] };
  const world = await startWorld({ now: "2027-01-10T12:00:00Z", config: { policy } });
  const card = await world.change(limit(2000, "2h"));
  expect([textOf(card), labelsOf(card)]).toEqual([
    expect.stringContaining("Reverts <!date"),
    ["Undo", "Extend", "Keep", "Edit"],
  ]);
  expect(await world.carol.ask("freeze for=1h")).toContain("No temporary change is due to end");
  expect(await world.carol.ask("freeze")).toContain("will still be reverted during the freeze: CR-1");
  world.jump(115 * MINUTE);
  await until(() => /CR-1 reverts .*\n.*batch_01.* asks for .*<@U0ALICE>/.test(world.thread(card)));
  expect(iops(world)).toBe(2000);
  await reverts(world, 5 * MINUTE, "CR-2");
  expect(iops(world)).toBe(20_000);
  await until(() => /timed revert.*2,000 → 20,000/.test(world.feed().at(-1)) && labelsOf(card).length === 0);
});

test("one second is long enough, for every kind that can be temporary", async () => {
  const world = await startWorld({ arrays: { a: { model: "B28" } }, prepare: prepareOperations });
  world.slack.rateLimits = undefined;
  const before = settingsOf(world.array);
  for (const [index, [command]] of OPERATIONS.filter(([text]) => /^(qos|spm)/.test(text)).entries()) {
    await world.change(`${command} for=1s`);
    await reverts(world, 1000, `CR-${2 * index + 2}`);
    expect([command, settingsOf(world.array)]).toEqual([command, before]);
  }
});

test("the first one's end does not cut the second short", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "1h"));
  await world.change(limit(500, "3h"));
  expect(await reverts(world, HOUR, "CR-3")).toContain("CR-2 is still in force");
  expect(iops(world)).toBe(500);
  await reverts(world, 2 * HOUR, "CR-4");
  expect(iops(world)).toBe(20_000);
});

test("a short one inside a long one returns to the long one's value", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "3h"));
  await world.change(limit(500, "1h"));
  await reverts(world, HOUR, "CR-3");
  expect(iops(world)).toBe(2000);
  await reverts(world, 2 * HOUR, "CR-4");
  expect(iops(world)).toBe(20_000);
});

test("two that fall due together end at the original value", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "2h"));
  await world.change(limit(500, "1h"));
  await reverts(world, 3 * HOUR, "CR-3");
  await reverts(world, 0, "CR-4");
  expect(iops(world)).toBe(20_000);
});

test("a revert leaves alone what someone else has set, and says so", async () => {
  const world = await startWorld();
  await world.change(`${limit(2000, "1h")} priority=2`);
  world.volume(1050).qos.upperIops = 7000;
  expect(await reverts(world, HOUR, "CR-2")).toMatch(/Someone else has since changed.*7,000.*left that alone/);
  expect(world.volume(1050).qos).toEqual({ upperIops: 7000 });
});

test("a revert says when it takes someone's alert time with it", async () => {
  const world = await startWorld();
  await world.change("qos set batch_02 upper-iops=500 for=1h");
  world.volume(1051).qos.upperAlertAllowableTime = 30;
  expect(await reverts(world, HOUR, "CR-2")).toMatch(/also cleared.*Upper alert time 30 s → off/);
});

test("a revert that has become illegal needs attention, and the other volumes still get theirs", async () => {
  const world = await startWorld();
  await world.change("qos set 1050,1051 upper-iops=40k for=1h");
  world.volume(1050).qos.lowerIops = 30_000;
  expect(await reverts(world, HOUR, "CR-2", "needs_attention")).toMatch(
    /batch_01.*putting the old value back would break a rule.*<@U0CAROL>/s,
  );
  expect([iops(world), world.volume(1051).qos]).toEqual([40_000, {}]);
});

test("Extend moves the end and Keep removes it, each through a request of its own", async () => {
  const world = await startWorld();
  const first = await world.change(limit(2000, "1h"));
  const extended = await world.follow(first, "Extend");
  await until(() => textOf(first).includes("CR-2 extended this change"));
  world.jump(90 * MINUTE);
  await world.change("qos set batch_02 upper-iops=500");
  expect([iops(world), await world.erin.ask("requests temporary")]).toEqual([
    2000,
    expect.stringMatching(/^(?!.*CR-1).*CR-2/s),
  ]);
  await reverts(world, 30 * MINUTE, "CR-4");
  expect([iops(world), labelsOf(extended)]).toEqual([20_000, []]);
  for (const card of [first, extended])
    await until(() => /The limit was lifted .*CR-4.*Upper IOPS is 20,000 again/.test(world.thread(card)));

  await world.follow(await world.change(limit(3000, "1h")), "Keep");
  expect(await world.erin.ask("requests temporary")).toContain("There are none");
  expect(await world.alice.ask("keep CR-5 reason=x")).toContain("has no timed revert");
});

test("the same value again is a change only if it moves or removes the end", async () => {
  const world = await startWorld();
  expect(await world.alice.ask(`${limit(20_000, "1h")} reason=x`)).toContain("would change nothing");
  await world.change(limit(2000, "1h"));
  await world.change(limit(2000, "5h"));
  expect(await world.erin.ask("requests temporary")).toMatch(/^(?!.*CR-1).*CR-2/s);
  await world.change(limit(2000));
  expect([await world.erin.ask("requests temporary"), world.writes().length]).toEqual([
    expect.stringContaining("There are none"),
    1,
  ]);
});

test("undo restores implied values too, and ends a temporary change early", async () => {
  const world = await startWorld();
  world.volume(1050).qos.upperAlertAllowableTime = 30;
  await world.change(limit("off"));
  await world.change("undo CR-1");
  expect(world.volume(1050).qos).toEqual({ upperIops: 20_000, upperAlertAllowableTime: 30 });
  const card = await world.change(limit(2000, "1h"));
  const undo = await world.alice.request("undo CR-3");
  expect(await world.alice.pressAndRead(card, "Undo")).toContain("CR-4 asks for that already");
  await world.ends(await world.approve(undo), "applied");
  expect([iops(world), await world.erin.ask("requests temporary")]).toEqual([
    20_000,
    expect.stringContaining("There are none"),
  ]);
});

test("undoing a permanent change warns that the temporary value beneath it would become permanent", async () => {
  const world = await startWorld();
  const temporary = await world.change(limit(2000, "1 hour"));
  await world.change(limit(5000));
  await until(() => textOf(temporary).includes("CR-2 replaced the values"));
  expect(textOf(temporary)).not.toMatch(/reverts/i);
  expect(textOf(await world.alice.request("undo CR-2"))).toContain(
    "were temporary under CR-1, and will now be permanent",
  );
});
