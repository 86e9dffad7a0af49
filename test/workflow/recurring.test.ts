import { expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/common/time.js";
import { INDEX } from "../../src/store/indexes.js";
import { pause } from "../../src/workflow/recovery/pause-after-restore.js";
import { stable } from "../messages/render.js";
import { OPERATIONS, prepareOperations, settingsOf } from "../support/operations.js";
import { iops, limit } from "../support/temporary.js";
import { startWorld, stateOf, until } from "../support/world.js";

const HOURS = 'during="mon-fri 08:00-18:00" zone=UTC';
const MONDAY = Date.parse("2027-01-11T00:00:00Z");

/** A world at 07:00 on a Monday. */
async function start(options = {}) {
  const world = await startWorld({ now: new Date(MONDAY + 7 * HOUR).toISOString(), ...options });
  world.slack.rateLimits = undefined;
  const { requests } = world.service.store;
  return Object.assign(world, {
    goTo: (day, hour) => world.jump(MONDAY + day * DAY + hour * HOUR - world.clock()),
    reaches: (id, state = "applied", from = requests) => until(async () => (await from.find(id))?.state === state),
    hears: (card, text) => until(() => world.thread(card).includes(text)),
    async recurring(text) {
      const card = await world.approve(await world.alice.request(text));
      await until(() => stateOf(card) === "approved");
      return card;
    },
  });
}

function threadOf(world, card) {
  return `${stable(world.thread(card)).replace(/audit entry \d+/g, "audit entry N")}\n`;
}

test("periods start, end, are held and missed, and all report in one thread", async () => {
  const world = await start({ config: { limits: { openRequestsPerPerson: 1 } } });
  await world.start("worker");
  const card = await world.recurring(`${limit(2000)} ${HOURS}`);
  expect(iops(world)).toBe(20_000);
  world.goTo(0, 8);
  await world.hears(card, "CR-2, a period of CR-1");
  expect(iops(world)).toBe(2000);

  await world.carol.ask("freeze");
  world.goTo(0, 18);
  await world.hears(card, "The limit was lifted");
  expect(iops(world)).toBe(20_000);
  world.goTo(1, 8);
  await world.hears(card, "A freeze holds this period");
  world.goTo(1, 19);
  await world.hears(card, "It missed its period");
  await world.carol.ask("unfreeze");

  world.goTo(4, 17);
  await world.hears(card, "CR-5, a period of CR-1");
  expect([iops(world), world.writes().length, stateOf(card)]).toEqual([2000, 3, "approved"]);
  expect(await world.alice.ask("undo CR-1")).toContain("type `undo CR-5`");
  expect(world.cards()).toHaveLength(1);
  expect(world.feed()[0]).toContain("A period of CR-1 made a change");
  expect(await world.service.store.requests.count(INDEX.openBy("U0ALICE"))).toBe(0);

  await world.alice.ask("cancel CR-1");
  await world.hears(card, "(CR-6)");
  expect([iops(world), stateOf(card)]).toEqual([20_000, "cancelled"]);
  await expect(threadOf(world, card)).toMatchFileSnapshot("../messages/recurring-thread.txt");
});

test("an incident's limit outlasts a start and an end, and the last day ends the request", async () => {
  const world = await start();
  await world.change(limit(500, "3h"));
  const card = await world.recurring(`${limit(2000)} ${HOURS} until=2027-01-12`);
  world.goTo(0, 8);
  await world.hears(card, "CR-1 is in force");
  expect(iops(world)).toBe(500);
  world.goTo(0, 11);
  await world.reaches("CR-4");
  expect(iops(world)).toBe(2000);

  // The same value for a shorter time does not take the period's place.
  await world.change(limit(2000, "1h"));
  world.goTo(0, 17);
  await world.reaches("CR-6");
  expect(iops(world)).toBe(2000);
  await world.change(limit(300, "2h"));
  world.goTo(0, 18);
  await world.hears(card, "CR-7 is still in force");
  expect(iops(world)).toBe(300);
  world.goTo(0, 20);
  await world.reaches("CR-9");
  expect(iops(world)).toBe(20_000);

  await world.change(limit(400));
  world.goTo(1, 8);
  await world.hears(card, "now has a tighter permanent limit");
  world.goTo(1, 18);
  await world.hears(card, "it has run out");
  expect([iops(world), stateOf(card)]).toEqual([400, "expired"]);
  await expect(threadOf(world, card)).toMatchFileSnapshot("../messages/recurring-incidents.txt");
});

test("a volume that is replaced, deleted or newly protected is left out", async () => {
  const world = await start({ config: { policy: { protected: ["host:DB01"] } } });
  const card = await world.recurring(`qos set 1024,1050-1053 upper-rate=90 ${HOURS}`);
  world.volume(1051).label = "new_tenant";
  world.volume(1052).ports = world.volume(1024).ports.map((port) => ({ ...port, lun: 77 }));
  world.array.state.ldevs.delete(1053);
  world.goTo(0, 8);
  await world.hears(card, "a period of CR-1");
  const rates = [1024, 1050, 1051, 1052].map((id) => world.volume(id).qos?.upperTransferRate || undefined);
  expect(rates).toEqual([90, 90, undefined, undefined]);
  await expect(threadOf(world, card)).toMatchFileSnapshot("../messages/recurring-left-out.txt");
});

test("every QoS, group and SPM change recurs, and leaves the array as it was", async () => {
  const world = await start({ arrays: { a: { model: "B28" } }, prepare: prepareOperations });
  const before = settingsOf(world.array);
  world.goTo(0, 9);
  for (const [index, [command, expected]] of OPERATIONS.filter(([text]) => /^(qos|spm)/.test(text)).entries()) {
    await world.recurring(`${command} ${HOURS}`);
    await world.reaches(`CR-${3 * index + 2}`);
    if (typeof expected === "function") expect(expected(settingsOf(world.array)), command).toBe(true);
    else expect(settingsOf(world.array), command).toMatchObject(expected);
    await world.alice.ask(`cancel CR-${3 * index + 1}`);
    await world.reaches(`CR-${3 * index + 3}`);
    expect([command, settingsOf(world.array)]).toEqual([command, before]);
  }
});

test("a period that a restored backup does not know of is still lifted", async () => {
  const world = await start();
  const card = await world.recurring(`${limit(2000)} ${HOURS}`);
  await world.service.store.transact(async (tx) => tx.save(pause(await tx.request("CR-1"), tx.now)));
  world.volume(1050).qos.upperIops = 2000;
  world.goTo(1, 12);
  await world.carol.ask("release CR-1");
  await world.hears(card, "missed its period");
  await Promise.all(["CR-2", "CR-3", "CR-4"].map((id) => world.reaches(id)));
  expect(iops(world)).toBe(2000);
  world.goTo(1, 18);
  await world.reaches("CR-5");
  expect(iops(world)).toBe(20_000);
});

test("periods keep to maintenance windows, and arguments that contradict during= are refused", async () => {
  const policy = { windowFor: ["low"], windows: [{ from: "08:00", to: "09:00", timeZone: "UTC" }] };
  const world = await start({ config: { policy } });
  const refusals = [];
  for (const rest of [
    'during="daily 10:00-12:00" zone=UTC',
    `${HOURS} for=1h`,
    `${HOURS} at=+1h`,
    `${HOURS} emergency=yes`,
    "zone=UTC",
    "until=2027-02-01",
  ])
    refusals.push(stable(await world.alice.ask(`${limit(2000)} ${rest} reason=test`)));
  const card = await world.recurring(`${limit(2000)} ${HOURS}`);
  world.goTo(0, 10);
  await world.hears(card, "skips its period");
  world.goTo(1, 8);
  world.jump(30 * MINUTE);
  await world.reaches("CR-2");
  expect(iops(world)).toBe(2000);
  await expect(`${refusals.join("\n\n")}\n`).toMatchFileSnapshot("../messages/recurring-refusals.txt");
});

test("a period waits for its array under a new name, and a later one ends what a failed revert left on", async () => {
  const world = await start({ config: { worker: { lease: "1s" } } });
  const card = await world.recurring(`${limit(2000)} ${HOURS}`);
  await world.service.stop();
  world.settings.arrays[0].name = "renamed";
  world.goTo(0, 9);
  world.array.faults.add({ effect: "hang-up" });
  const { requests } = (await world.start()).store;
  await world.hears(card, "I will keep trying until");
  world.goTo(0, 15);
  const calls = world.array.calls.length;
  await until(() => world.array.calls.length > calls + 6);
  world.array.faults.clear();
  await world.reaches("CR-2", "applied", requests);
  expect(iops(world)).toBe(2000);

  const failsWith = { messageId: "KART30000-E", message: "No." };
  world.array.faults.add({ match: /^POST \S+set-qos/, effect: { job: { failsWith } } });
  world.goTo(0, 18);
  await world.hears(card, "`show CR-3` has its buttons");
  world.array.faults.clear();
  world.goTo(1, 8);
  await world.reaches("CR-4", "applied", requests);
  world.goTo(1, 18);
  await world.reaches("CR-5", "applied", requests);
  expect([iops(world), world.cards().length]).toEqual([20_000, 1]);
});

test("one period can be undone or extended, the later of two wins, and a held one is cancelled with its request", async () => {
  const world = await start();
  await world.recurring(`${limit(2000)} ${HOURS}`);
  const lunch = await world.recurring(`${limit(5000)} during="daily 12:00-13:00" zone=UTC`);
  world.goTo(0, 12);
  await Promise.all(["CR-3", "CR-4"].map((id) => world.reaches(id)));
  expect(iops(world)).toBe(5000);
  world.goTo(0, 13);
  await world.reaches("CR-5");
  expect(iops(world)).toBe(2000);
  await world.change("undo CR-3");
  expect(iops(world)).toBe(20_000);

  world.goTo(1, 8);
  await world.reaches("CR-7");
  await world.change("extend CR-7 for=1h");
  await world.carol.ask("freeze");
  world.goTo(1, 12);
  await world.hears(lunch, "A freeze holds this period");
  await world.alice.ask("cancel CR-2");
  await world.reaches("CR-9", "cancelled");
  await world.alice.ask("cancel CR-1");
  await world.reaches("CR-10");
  expect(iops(world)).toBe(20_000);
});
