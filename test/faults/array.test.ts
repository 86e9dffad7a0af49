import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { Rejection } from "../../src/sandbox/array/rejection.js";
import { OPERATIONS, prepareOperations } from "../support/operations.js";
import { labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";

const CHANGE = "qos set batch_01 upper-iops=2000 priority=2";
const WRITE = /^(POST|PATCH|DELETE) (?!\S*sessions)/;
const quick = (worker) => ({ config: { worker: { lease: "1s", ...worker } } });
const failsWith = { messageId: "KART30000-E", message: "No." };

async function appliedOnce(world, card) {
  await world.ends(card, "applied");
  expect(world.writes().map(({ body }) => body.parameters)).toEqual([{ upperIops: 2000 }, { responsePriority: 2 }]);
}

test.each(["lose-reply", "hang-up", "busy", "html-500", "empty-200"])(
  "a write that meets %s takes effect once",
  async (effect) => {
    const world = await startWorld(quick());
    world.array.faults.add({ match: WRITE, times: 1, effect });
    await appliedOnce(world, await world.approve(await world.alice.request(CHANGE)));
  },
);

test("with every write's reply lost, each kind of change still takes effect once", async () => {
  for (const [command, , writes] of OPERATIONS.filter(([text]) => /create|delete|journal|eui/.test(text))) {
    const world = await startWorld({
      ...quick(),
      arrays: { a: { model: "B28", jobMs: 60 } },
      prepare: prepareOperations,
    });
    world.array.faults.add({ match: WRITE, effect: "lose-reply" });
    await world.change(command);
    expect([command, world.array.calls.filter((call) => WRITE.test(call)).length]).toEqual([command, writes]);
    await world.service.stop();
  }
});

test("a lost reply is settled by its job even where the array can't be read back", async () => {
  const world = await startWorld(quick());
  world.array.faults.add({ match: WRITE, effect: "lose-reply" });
  await world.change("mp assign 1 epg=2-2");
  expect(world.writes()).toHaveLength(1);
});

const lock = (id) => (array) => {
  array.state.lockedWith = id;
  return () => Object.assign(array.state, { lockedWith: undefined });
};

test.each([
  ["another tool's lock", lock("KART40050-E"), "holds the array's lock"],
  ["a lock that is not marked as retryable", lock("KART30008-E"), "KART30008-E"],
  ["HTML 500s", (array) => array.faults.add({ effect: "html-500" }), "HTTP 500"],
  ["empty 200s", (array) => array.faults.add({ effect: "empty-200" }), "an empty body"],
  ["all 64 logins being taken", ({ sessions }) => sessions.exhaust() ?? (() => sessions.expireAll()), "busy"],
])("it waits out %s, and the thread says for what and until when", async (_name, takeMatching, words) => {
  const world = await startWorld(quick());
  const card = await world.alice.request(CHANGE);
  const mend = takeMatching(world.array);
  await world.approve(card);
  await until(() => world.thread(card).includes(words));
  expect(world.thread(card)).toContain("I will keep trying until <!date");
  world.jump(HOUR);
  mend();
  await appliedOnce(world, card);
});

test("a wait has an end", async () => {
  const world = await startWorld(quick({ maxWait: "30m" }));
  lock("KART30008-E")(world.array);
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => world.thread(card).includes("keep trying"));
  world.jump(HOUR);
  expect(await world.ends(card, "failed")).toContain("I gave up after 30m");
});

test("what the lock's holder changed meanwhile is not overwritten", async () => {
  const world = await startWorld(quick());
  lock("KART30008-E")(world.array);
  const card = await world.approve(await world.alice.request(CHANGE));
  await until(() => world.thread(card).includes("keep trying"));
  world.volume(1050).qos.upperIops = 7000;
  await world.ends(card, "stale");
});

test("a long job is followed through an expired login, and holds up no urgent limit", async () => {
  const world = await startWorld(quick());
  world.array.faults.add({ match: /^POST \S+clprs/, effect: { job: { takesMs: 7000 } } });
  const long = await world.approve(await world.alice.request("clpr create X size=4GB"));
  await until(() => world.array.jobs.all.size === 1);
  const second = await world.approve(await world.alice.request("mp assign 1 volume=0"));
  await world.change(CHANGE);
  expect([stateOf(long), stateOf(second)]).toEqual(["running", "approved"]);
  await until(() => world.thread(long).includes("still working on job 151"));
  world.array.sessions.expireAll();
  for (const card of [long, second]) await world.ends(card, "applied");
  expect(world.writes()).toHaveLength(4);
});

test("a QoS-group command whose login is lost is settled by reading the group", async () => {
  const world = await startWorld({ ...quick(), arrays: { a: { model: "B28", jobMs: 400 } } });
  const card = await world.approve(await world.alice.request("qos-group set 1 upper-iops=900"));
  await until(() => world.array.calls.some((call) => call.includes("command-status")));
  world.array.sessions.expireAll();
  await world.ends(card, "applied");
  expect(world.writes()).toHaveLength(1);
});

test("a wrong password is not retried into a lockout", async () => {
  const world = await startWorld({ array: { password: "not-it" } });
  for (let tries = 0; tries < 5; tries++)
    expect(await world.erin.ask("qos show 1050")).toContain("Correct `user` or `password`");
  expect(world.array.sessions.failedLogins).toBe(1);
});

test.each([
  ["done", "applied"],
  ["undone", "failed"],
])("a job that ends Unknown, %s, is settled by reading back", async (endsUnknown, state) => {
  const world = await startWorld(quick());
  world.array.faults.add({ match: WRITE, times: 1, effect: { job: { endsUnknown } } });
  await world.change(CHANGE, state);
});

test("an Unknown job that can't be read back needs attention, until an admin has it checked again", async () => {
  const world = await startWorld(quick());
  const card = await world.alice.request("qos set batch_01 upper-iops=2000 for=1h");
  world.array.faults.add({ match: WRITE, effect: { job: { endsUnknown: "done" } } });
  const mend = world.array.faults.add({ match: /^GET \S+\/ldevs/, after: 1, effect: new Rejection(403, failsWith) });
  expect(await world.ends(await world.approve(card), "needs_attention")).toMatch(
    /can't tell whether .*20,000 → 2,000.*took effect.*<@U0CAROL>/,
  );
  expect(await world.bob.pressAndRead(card, "Check again")).toContain("need the admin role");
  expect(await world.carol.ask("requests attention")).toContain("CR-1");
  mend();
  await world.carol.press(card, "Check again");
  await until(() => stateOf(card) === "applied");
  expect([textOf(card), world.writes().length]).toEqual([expect.stringContaining("Reverts"), 1]);
});

test("a rollback that fails needs attention, and an admin can close it", async () => {
  const world = await startWorld(quick());
  world.array.faults.add({ match: WRITE, after: 1, effect: { job: { failsWith } } });
  const card = await world.change(CHANGE, "needs_attention");
  expect(world.thread(card)).toMatch(
    /rollback did not finish.*2,000 → 20,000.*Why it was rolled back.*Priority off → 2/s,
  );
  await world.carol.ask("recheck CR-1");
  await until(() => /neither the old values nor the new.*Upper IOPS 2,000/.test(textOf(card)));
  await world.carol.ask('close CR-1 reason="fixed by hand"');
  await until(() => textOf(card).includes("Closed by <@U0CAROL>"));
  expect([labelsOf(card), await world.carol.ask("requests attention")]).toEqual([
    [],
    expect.stringContaining("There are none"),
  ]);
});

test("a volume that can't be rolled back does not keep the others throttled", async () => {
  const world = await startWorld(quick());
  world.array.faults.add({ match: WRITE, after: 2, times: 2, effect: { job: { failsWith } } });
  const card = await world.change("qos set payments_db,batch_01,batch_02 upper-iops=2000", "needs_attention");
  expect(world.thread(card)).toMatch(
    /`batch_01`.* could not be rolled back\. Set it back to Upper IOPS 20,000.*\nThe other objects are unchanged/,
  );
  expect([1024, 1050].map((id) => world.volume(id).qos.upperIops)).toEqual([50_000, 2000]);
});

test("a late second look does not lengthen a temporary change", async () => {
  const world = await startWorld(quick());
  const card = await world.alice.request("qos set batch_01 upper-iops=2000 for=1h");
  const mend = world.array.faults.add({ match: /^GET \S+\/ldevs/, after: 1, effect: new Rejection(403, failsWith) });
  await world.ends(await world.approve(card), "needs_attention");
  mend();
  world.jump(8 * HOUR);
  await world.carol.press(card, "Check again");
  await world.ends(await world.card("CR-2"), "applied");
  expect(world.volume(1050).qos.upperIops).toBe(20_000);
});

test("a revert never gives up on a silent array", async () => {
  const world = await startWorld(quick());
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  const mend = world.array.faults.add({ effect: "hang-up" });
  world.jump(HOUR);
  const revert = await world.card("CR-2");
  await until(() => world.thread(revert).includes("until it works"));
  world.jump(100 * HOUR);
  const calls = world.array.calls.length;
  await until(() => world.array.calls.length > calls + 1);
  mend();
  await world.ends(revert, "applied");
});

test("a revert that waited for a lock is planned again around what the holder changed", async () => {
  const world = await startWorld(quick());
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  const unlock = lock("KART30008-E")(world.array);
  world.jump(HOUR);
  const revert = await world.card("CR-2");
  await until(() => world.thread(revert).includes("holds the array's lock"));
  const reads = () => world.array.calls.filter((call) => call.startsWith("GET")).length;
  world.volume(1050).qos.responsePriority = 3;
  const before = reads();
  await until(() => reads() > before + 1);
  unlock();
  await world.ends(revert, "applied");
  expect(world.volume(1050).qos).toEqual({ upperIops: 20_000, responsePriority: 3 });
});
