import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { Rejection } from "../../src/sandbox/array/rejection.js";
import { INDEX } from "../../src/store/indexes.js";
import { labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const LIMIT = "qos set batch_01 upper-iops=2000";
const BULK = "qos set payments_db,batch_01,batch_02 upper-iops=2000";
const WRITE = /^POST \S+set-qos/;
const quick = { config: { worker: { lease: "1s" } } };
const refusal = { messageId: "KART30000-E", message: "No." };
const limits = (world) => [1024, 1050, 1051].map((id) => world.volume(id).qos?.upperIops);
const sent = (world) => world.array.calls.filter((call) => WRITE.test(call)).length;
const STILL_ON = /^\S* ?\*The limit is still on\.\* CR-1 is not reverted\./;

/** Copies an applied temporary change onto objects of their own, since Slack's cards would take minutes. */
async function multiply(store, id, count) {
  const request = await store.requests.get(id);
  const [item] = request.plan.items;
  for (let index = 0; index < count; index++) {
    const volume = 40_000 + index;
    const subject = JSON.parse(JSON.stringify(item.subject).replaceAll("1050", String(volume)));
    const plan = { ...request.plan, items: [{ ...item, subject }] };
    await store.transact(async (tx) => {
      const copy = { ...request, id: await tx.nextId(), plan, planId: `copy-${index}`, effect: undefined };
      tx.save({ request: copy, events: [] });
    });
  }
}

/** Counts the times that a transaction runs again because another got in first. */
function countCollisions(store) {
  const transact = store.transact.bind(store);
  let collisions = 0;
  store.transact = (work) => {
    let runs = 0;
    return transact((tx) => {
      if (runs++ > 0) collisions++;
      return work(tx);
    });
  };
  return () => collisions;
}

test.each([
  ["hangs up", "hang-up"],
  ["hangs", { delayMs: HOUR }],
])(
  "80 reverts for an array that %s hold up no other, and all run once it is back",
  async (_name, effect) => {
    const world = await startWorld({ arrays: { dead: {}, well: {} }, array: { timeout: "2s" } });
    const { store } = world.service;
    await world.change(`${LIMIT} for=1h array=dead`);
    const other = await world.alice.request(`${LIMIT} array=well`);
    await multiply(store, "CR-1", 79);
    const mend = world.array.faults.add({ effect });
    const collisions = countCollisions(store);
    world.jump(HOUR);
    const running = () => store.requests.list(INDEX.state("running"), 300);
    await until(async () => (await store.requests.count(INDEX.state("running"))) === 80, MINUTE);
    // If all raced for the next id, there would be thousands, and every other commit would queue behind them.
    expect(collisions()).toBeLessThan(160);
    await world.approve(other);
    await until(() => world.arrays.well.state.ldevs.get(1050).qos.upperIops === 2000);

    await until(async () => (await running()).filter(({ run }) => run.waiting).length === 80);
    // Few are due at any moment, so neither the array nor Redis hears from the rest.
    await until(async () => (await store.requests.dueIds(world.clock() + 5000)).length < 20);
    mend();
    await until(async () => (await store.requests.count(INDEX.open)) === 0, MINUTE);
    expect([await store.requests.count(INDEX.state("applied")), world.volume(1050).qos.upperIops]).toEqual([
      161, 20_000,
    ]);
  },
  3 * MINUTE,
);

test("a worker that is stopped during a read that hangs hands over at once", async () => {
  const world = await startWorld({ config: { worker: { lease: "10m" } }, array: { timeout: "10m" } });
  const card = await world.alice.request(LIMIT);
  const mend = world.array.faults.add({ match: /^GET \S+ldevs/, effect: { delayMs: HOUR } });
  const calls = world.array.calls.length;
  await world.approve(card);
  await until(() => stateOf(card) === "running" && world.array.calls.length > calls);
  mend();
  await world.service.stop();
  await world.start();
  expect(await world.ends(card, "applied")).toContain("another has taken over");
});

test("a revert outlasts refused calls, says when it is overdue, and says first that the limit is on", async () => {
  const world = await startWorld(quick);
  await world.change(`${LIMIT} for=1h`);
  const mend = world.array.faults.add({ match: /^GET \S+ldevs/, effect: new Rejection(500, refusal) });
  world.array.faults.add({ match: WRITE, times: 1, effect: new Rejection(500, refusal) });
  world.jump(HOUR);
  const revert = await world.card("CR-2");
  await until(() => STILL_ON.test(world.thread(revert)) && STILL_ON.test(textOf(revert)));
  expect([labelsOf(revert), await world.carol.ask("cancel CR-2")]).toEqual([
    [],
    expect.stringContaining("timed revert"),
  ]);
  world.jump(16 * MINUTE);
  await until(() => /16m overdue.*KART30000-E.*<@U0ALICE>.*<@U0CAROL>/.test(world.thread(revert)));
  await until(() => world.feed().some((line) => STILL_ON.test(line)));
  mend();
  await world.ends(revert, "applied");
  expect([world.volume(1050).qos.upperIops, textOf(revert).includes("still on")]).toEqual([20_000, false]);
});

test("a revert that gives up says first, everywhere, that the limit is still on", async () => {
  const world = await startWorld(quick);
  await world.change(`${LIMIT} for=1h`);
  world.array.faults.add({ match: WRITE, effect: { job: { failsWith: refusal } } });
  world.jump(HOUR);
  const revert = await world.card("CR-2");
  const thread = await world.ends(revert, "needs_attention");
  const feed = await until(() => world.feed().find((line) => line.includes("Needs attention")));
  for (const text of [thread, textOf(revert), revert.text, feed]) expect(text).toMatch(STILL_ON);
});

/** A change whose only write has been dropped, and which a freeze now holds. */
async function heldAfterDroppedWrite(terms = "") {
  const world = await startWorld({ config: { worker: { lease: "2s" } } });
  world.array.faults.add({ match: WRITE, times: 1, effect: "hang-up" });
  const card = await world.approve(await world.alice.request(`${LIMIT} ${terms}`));
  if (terms.includes("at=")) world.jump(HOUR + MINUTE);
  await until(() => sent(world) === 1);
  await world.carol.ask('freeze reason="incident"');
  await until(() => textOf(card).includes("Held by a freeze. One write went unanswered"));
  expect([stateOf(card), sent(world)]).toEqual(["approved", 1]);
  return { world, card };
}

test.each([
  ["never arrives is sent after the freeze", 20_000, 2],
  ["arrives late is not sent again, and gets its revert", 2000, 1],
])("a dropped write that %s", async (_name, upperIops, calls) => {
  const { world, card } = await heldAfterDroppedWrite("for=1h");
  world.volume(1050).qos.upperIops = upperIops;
  await world.carol.ask("unfreeze");
  expect(await world.ends(card, "applied")).toContain("It reverts");
  expect([sent(world), world.volume(1050).qos.upperIops]).toEqual([calls, 2000]);
});

test.each([
  [20_000, "expired"],
  [2000, "rolled_back"],
])("past its grace, a request whose dropped write left %d IOPS ends %s", async (upperIops, state) => {
  const { world, card } = await heldAfterDroppedWrite("at=+1h");
  world.volume(1050).qos.upperIops = upperIops;
  world.jump(24 * HOUR);
  expect(await world.ends(card, state)).toMatch(/It missed its time.*went unanswered/);
  expect([world.volume(1050).qos.upperIops, world.writes().length]).toEqual([20_000, state === "expired" ? 0 : 1]);
});

test("Stop ends a bulk change after the current object, and rolls it back", async () => {
  const world = await startWorld(quick);
  const before = limits(world);
  world.array.faults.add({ match: WRITE, after: 1, times: 1, effect: { job: { takesMs: 3000 } } });
  const card = await world.approve(await world.alice.request(BULK));
  await until(() => sent(world) === 2);
  expect(await world.bob.pressAndRead(card, "Stop")).toContain("need the admin role");
  await world.alice.press(card, "Stop");
  expect(await world.ends(card, "rolled_back")).toMatch(/by <@U0ALICE>.*stopped after 2 writes/);
  expect([limits(world), sent(world)]).toEqual([before, 4]);
});

test("a stop during the last write is rolled back, though its worker is gone by then", async () => {
  const world = await startWorld(quick);
  const { array, service } = world;
  array.faults.add({ match: WRITE, times: 1, effect: { job: { takesMs: 2000 } } });
  const card = await world.approve(await world.alice.request(`${LIMIT} for=1h`));
  await until(() => sent(world) === 1);
  expect(await world.carol.ask("cancel CR-1")).toContain("is stopping");
  expect(await world.alice.ask("cancel CR-1")).toContain("already being rolled back");
  await service.stop();
  await world.start();
  await world.ends(card, "rolled_back");
  expect([world.volume(1050).qos.upperIops, textOf(card).includes("Reverts")]).toEqual([20_000, false]);
});

test("a change that waits for a dead array is cancelled without it", async () => {
  const world = await startWorld();
  const card = await world.alice.request(LIMIT);
  world.array.faults.add({ effect: "hang-up" });
  await world.approve(card);
  await until(() => world.thread(card).includes("keep trying"));
  await world.alice.press(card, "Stop");
  expect(await world.ends(card, "cancelled")).toContain("before any write took effect");
});
