import { expect, test } from "vitest";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

const failsWith = {
  messageId: "KART30000-E",
  message: "It broke.",
  cause: "A fuse blew.",
  solution: "Change the fuse.",
};
const attempts = (world) => world.array.calls.filter((call) => call.includes("set-qos")).length;

test("an array that changed after the plan makes it stale, and a new plan needs a new approval", async () => {
  const world = await startWorld();
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  const [oldApprove] = buttonsIn(card);
  world.volume(1050).qos.upperIops = 7000;
  expect(await world.ends(await world.approve(card), "stale")).toContain("20,000 → 7,000");
  expect(attempts(world)).toBe(0);

  await world.alice.press(card, "Plan again");
  await until(() => stateOf(card) === "pending");
  expect(textOf(card)).toMatch(/7,000 → 2,000.*0 of 1 approval/s);
  expect(textOf(await world.bob.answerTo(() => world.bob.click(card, oldApprove)))).toContain("planned again");
  await world.ends(await world.approve(card), "applied");
});

test("an id that now belongs to another volume makes it stale", async () => {
  const world = await startWorld();
  const card = await world.alice.request("qos set 1050 upper-iops=2000");
  world.volume(1050).label = "someone_elses";
  expect(await world.ends(await world.approve(card), "stale")).toContain("another label or size");
});

test("when a later step fails, the earlier ones are reversed and the thread has the array's words", async () => {
  const world = await startWorld();
  world.array.faults.add({ match: /responsePriority/, effect: { job: { failsWith } } });
  const card = await world.change("qos set batch_01 upper-iops=2000 lower-iops=100 priority=1", "rolled_back");
  expect(world.thread(card)).toMatch(/KART30000-E.*A fuse blew.*Change the fuse/);
  expect(world.volume(1050).qos).toEqual({ upperIops: 20_000 });
  expect(attempts(world)).toBe(5);
});

test("a first step that is refused is not retried, and fails", async () => {
  const world = await startWorld();
  world.array.faults.add({ match: /set-qos/, effect: { job: { failsWith } } });
  await world.change("qos set batch_01 upper-iops=2000", "failed");
  expect([attempts(world), world.feed()]).toEqual([1, []]);
});

test("an error that the array marks as retryable is retried", async () => {
  const world = await startWorld();
  world.array.faults.add({
    match: /set-qos/,
    times: 2,
    effect: { job: { failsWith: { ...failsWith, solutionType: "RETRY" } } },
  });
  await world.change("qos set batch_01 upper-iops=2000");
  expect([attempts(world), world.writes().length]).toEqual([3, 1]);
});

test("a job that outlasts the held reply is followed to its end", async () => {
  const world = await startWorld({ arrays: { "prod-1": { jobMs: 5300 } } });
  await world.change("qos set batch_01 upper-iops=2000");
  expect(world.array.calls.some((call) => call.includes("/jobs/151"))).toBe(true);
});

test("a job that reports success without effect is not called applied", async () => {
  const world = await startWorld();
  Object.defineProperty(world.volume(1050), "qos", { get: () => ({ upperIops: 20_000 }), set: () => undefined });
  const card = await world.change("qos set batch_01 upper-iops=2000", "needs_attention");
  expect(world.thread(card)).toContain("now has Upper IOPS 20,000");
});
