import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { startNight } from "../emergency/support.js";
import { iops, limit, reverts } from "../support/temporary.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

// The rules themselves are in test/rules/account.test.ts and test/model. These are the parts that need people and Slack.

const FROM_FOUR = 'during="daily 04:00-06:00" zone=UTC';

test("a protected volume that is to come or come back counts toward a group's risk and bounds", async () => {
  const world = await startNight();
  const { alice } = world;
  const scheduled = await world.approve(await alice.request("qos-group set 1 upper-iops=200 at=+90m for=1h"));
  await until(() => stateOf(scheduled) === "approved");
  const series = await world.approve(
    await alice.request(`qos-group add 1 payments_db during="daily 04:45-06:00" zone=UTC`),
  );
  await until(() => stateOf(series) === "approved");
  expect(await world.refused("qos-group set 1 upper-iops=100 for=2h")).toContain("could tighten `payments_db`");
  world.jump(1.5 * HOUR);
  expect(await world.ends(scheduled, "stale")).toMatch(/due to hold protected `payments_db`/);

  await world.change("qos-group add 1 payments_log");
  await world.change("qos-group remove 1 payments_log for=10m");
  await alice.ask("cancel CR-2");
  const cut = textOf(await alice.request("qos-group set 1 upper-iops=100"));
  expect(cut).toMatch(/protected `payments_log`.*0 of 2 approvals/s);
  expect(cut).toContain("may also hold `payments_log`");
});

test("Keep shows the value that it makes permanent, and Undo brings back the one from before, from any id", async () => {
  const world = await startNight();
  await world.approve(await world.alice.request(`${limit(100)} ${FROM_FOUR}`));
  await world.change(limit(5000, "2h"));
  world.jump(HOUR);
  await until(async () => (await world.service.store.requests.find("CR-3"))?.state === "applied");
  await world.change("extend CR-3 for=1h");
  const keep = await world.alice.request("keep CR-3");
  expect(textOf(keep)).toMatch(/makes CR-4 permanent: .*20,000 → 100 IOPS/);
  await world.ends(await world.approve(keep), "applied");
  expect(iops(world)).toBe(5000);
  for (const id of ["CR-3", "CR-4", "CR-5"]) {
    const undo = await world.alice.request(`undo ${id}`);
    expect(textOf(undo)).toContain("5,000 → 20,000 IOPS");
    await world.alice.press(undo, "Cancel");
    await world.ends(undo, "cancelled");
  }
  await world.change("undo CR-3");
  const lives = await Promise.all(["CR-3", "CR-4", "CR-5"].map((id) => world.service.store.requests.get(id)));
  expect([iops(world), ...lives.map(({ life }) => life.type)]).toEqual([20_000, "undone", "undone", "undone"]);
});

test("asking again for a limit that is on gets no verdict, and a recurring cut is judged like a permanent one", async () => {
  const world = await startWorld({ config: { policy: { highRiskCutOver: "80%" } } });
  await world.change(limit(9000, "3h"));
  await world.change(`${limit(9000, "4h")} victim=payments_db`);
  expect((await world.service.store.requests.get("CR-2")).victim.check).toBeUndefined();
  const card = await world.alice.request(`${limit(100)} during="daily 00:00-23:59"`);
  expect(textOf(card)).toMatch(/it repeatedly cuts `batch_01`.*0 of 2 approvals/s);
});

test("a temporary change that has ended can't be undone, because that would make another's value permanent", async () => {
  const world = await startWorld();
  await world.change(limit(2000, "1h"));
  await world.change(limit(500, "1h"));
  await reverts(world, HOUR, "CR-4");
  await until(() => iops(world) === 20_000);
  await until(async () => (await world.service.store.requests.get("CR-2")).life.type === "ended");
  expect(await world.alice.ask("undo CR-2")).toContain("CR-2 has ended. There is nothing left to undo.");
});

test("replacing a value of a high-risk temporary change takes as many approvals as that did", async () => {
  const world = await startWorld({ config: { policy: { highRiskOver: 1 } } });
  await world.change("qos set batch_01,batch_02 upper-iops=9000 for=7d");
  expect(textOf(await world.change(limit(100, "1h")))).not.toContain("high-risk");
  for (const text of ["keep CR-2", limit(200)])
    expect(textOf(await world.alice.request(text))).toMatch(/replaces values of high-risk CR-1.*0 of 2 approvals/s);
});

test("a card says what its change means for the other requests and limits on its objects", async () => {
  const world = await startNight();
  const ask = async (text) => textOf(await world.alice.request(text));
  await world.approve(await world.alice.request(`${limit(500)} ${FROM_FOUR}`));
  expect(await ask("qos set batch_01 lower-iops=1000")).toContain("the periods of CR-1 leave out `batch_01`");
  await world.change("qos-group set 1 upper-iops=100 for=1h");
  expect(await ask("qos-group add 1 payments_db")).toMatch(/share Upper IOPS 100, which CR-3 has set until/);
  await ask("extend CR-3 for=1h");
  expect(await world.alice.ask("extend CR-3 for=8h")).toMatch(/CR-5 asks to extend CR-3 already.*for=1h.*`edit CR-5`/);
});

test("a timed revert announces the value that it will write, and an undo brings back no measuring limit", async () => {
  const world = await startNight();
  await world.change(limit(1000, "1h"));
  await world.change("edit CR-1 upper-iops=800");
  await reverts(world, HOUR, "CR-3");
  const [requested] = await world.service.store.auditIndex.find("request", "CR-3");
  expect(requested.text).toContain("800 → 20,000");

  await world.change("qos measure batch_02");
  await world.change("qos set batch_02 upper-iops=3000");
  expect(textOf(await world.alice.request("undo CR-5"))).toContain("3,000 IOPS → off");
});

test("a change that was planned from a period becomes stale when the recurring limit is cancelled", async () => {
  const world = await startNight();
  const cards = [];
  for (const text of [
    `${limit(500)} ${FROM_FOUR}`,
    `${limit(8000)} at=+2h`,
    "qos set batch_01 upper-rate=50 at=+30m for=10m",
  ]) {
    cards.push(await world.approve(await world.alice.request(text)));
    await until(() => stateOf(cards.at(-1)) === "approved");
  }
  expect(textOf(cards[1])).toMatch(/500 → 8,000.*This ends that period of CR-1.*Later periods still run/s);
  await world.alice.ask("cancel CR-1");
  expect(await world.ends(cards[1], "stale")).toContain("CR-1 ended as `cancelled`");
  expect(stateOf(cards[2])).toBe("approved");
});
