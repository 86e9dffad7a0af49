import { expect, test } from "vitest";
import { formatTime, HOUR, MINUTE } from "../../src/common/time.js";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { timeAfterReplan } from "../../src/workflow/approval/replan-time.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const ANY_TIME = { grace: 15 * MINUTE, windowFor: [], windows: [] };
const saturdays = (from, to) => ({
  ...ANY_TIME,
  windowFor: ["low"],
  windows: [{ days: ["sat"], from: from * 60, to: to * 60, timeZone: "UTC" }],
});
const timeFor = (now, policy) =>
  formatTime(
    timeAfterReplan(Date.parse("2027-03-24T22:00Z"), "Europe/London", { level: "low" }, policy, Date.parse(now)),
  );

test.each([
  ["still ahead", "2027-03-24T10:00Z", ANY_TIME, "2027-03-24T22:00:00Z"],
  ["within its grace", "2027-03-24T22:10Z", ANY_TIME, "2027-03-24T22:00:00Z"],
  ["passed", "2027-03-25T10:00Z", ANY_TIME, "2027-03-25T22:00:00Z"],
  ["passed before the clocks changed", "2027-04-20T10:00Z", ANY_TIME, "2027-04-20T21:00:00Z"],
  ["passed, and needs a window", "2027-03-25T10:00Z", saturdays(20, 23), "2027-03-27T22:00:00Z"],
])("22:00 when it is %s", (_, now, policy, expected) => {
  expect(timeFor(now, policy)).toBe(expected);
});

test("a time of day that no window covers is refused", () => {
  expect(() => timeFor("2027-03-25T10:00Z", saturdays(1, 3))).toThrow("Make a new request");
});

test("planned again next morning, a change for 22:00 waits for 22:00, says so, and needs a new Approve", async () => {
  const world = await startWorld({ now: "2027-01-11T20:00:00Z" });
  const { requests } = world.service.store;
  const card = await world.alice.request("qos set batch_01 upper-iops=2000 at=22:00");
  const [oldApprove] = buttonsIn(card);
  await world.approve(card);
  await until(() => stateOf(card) === "approved");
  const { planId } = await requests.get("CR-1");
  world.volume(1050).qos.upperIops = 7000;
  world.jump(2 * HOUR);
  await world.ends(card, "stale");
  world.volume(1050).qos.upperIops = 20_000;
  world.jump(12 * HOUR);

  await world.carol.press(card, "Plan again");
  await until(() => stateOf(card) === "pending" && world.thread(card).includes("was planned again"));
  expect(await requests.get("CR-1")).toMatchObject({ planId, schedule: { at: Date.parse("2027-01-12T22:00Z") } });
  expect(textOf(card)).toContain("That time has passed");
  expect(world.thread(card)).toMatch(/has passed\. It now runs .*<@U0ALICE> .*<@U0BOB>/s);
  expect(textOf(await world.bob.answerTo(() => world.bob.click(card, oldApprove)))).toContain("planned again");
  await world.approve(card);
  await until(() => stateOf(card) === "approved");
  await world.change("qos set 1052 upper-iops=3000");
  expect(world.volume(1050).qos.upperIops).toBe(20_000);
  world.jump(12 * HOUR);
  await until(() => stateOf(card) === "applied");
});

const planAgain = async (world, card) => {
  await world.alice.press(card, "Plan again");
  await until(() => stateOf(card) === "pending");
  return (await world.service.store.requests.get(idOf(card))).plan.items.map(({ subject }) => subject.volumes[0].id);
};

test("planned again, tiers update leaves out a volume that has got an emergency limit since", async () => {
  const policy = { emergency: { who: ["U0ALICE"], approvals: 0 } };
  const world = await startWorld({ config: { policy, tiers: { gold: { upperIopsPerTB: 10_000 } } } });
  await world.change("qos set 1050,1051 tier=gold");
  for (const id of [1050, 1051]) world.volume(id).blockCapacity *= 2;
  const update = await world.alice.request("tiers update");
  const emergency = await world.alice.request("qos set 1050 upper-iops=500 for=1h emergency=yes");
  await world.alice.click(emergency, buttonsIn(emergency)[0]);
  await world.ends(emergency, "applied");
  await world.ends(update, "stale");
  expect(await planAgain(world, update)).toEqual([1051]);
  await world.ends(await world.approve(update), "applied");
  expect(world.volume(1050).qos.upperIops).toBe(500);
});

test("planned again, qos measure chooses its volumes again, and a group is neither taken over nor brought back", async () => {
  const world = await startWorld({ arrays: { "prod-1": { model: "B28" } } });
  for (const id of [1050, 1052]) world.volume(id).qos = {};
  await world.change("qos set 1051 upper-iops=900");
  const measure = await world.alice.request("qos measure 1050");
  await world.change("qos clear 1051");
  await world.change("qos set 1052 upper-iops=700");
  await world.ends(measure, "stale");
  const measured = await planAgain(world, measure);
  expect([1050, 1051, 1052].filter((id) => measured.includes(id))).toEqual([1050, 1051]);

  const create = await world.alice.request("qos-group create 7 upper-iops=1000");
  await world.change("qos-group create 7 upper-iops=9000");
  expect(await world.alice.pressAndRead(create, "Plan again")).toContain("QoS group 7 has been created since");
  const set = await world.alice.request("qos-group set 7 upper-iops=2000");
  await world.change("qos-group delete 7");
  expect(await world.alice.pressAndRead(set, "Plan again")).toContain("QoS group 7 has been deleted since");
});

test("planned again, a change includes a typed volume that needed nothing at first", async () => {
  const world = await startWorld();
  const both = await world.alice.request("qos set 1050,1051 upper-iops=20000");
  await world.change("qos set 1050,1051 upper-iops=700");
  await world.ends(both, "stale");
  expect((await planAgain(world, both)).sort()).toEqual([1050, 1051]);
});
