import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { run, writeConfig } from "../support/command.js";
import { startRedis } from "../support/redis.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";

// The fixture is what the built release 64b3241 left behind when its bot and worker were killed: every Redis key, the
// messages in Slack, and the arrays' settings and jobs. Its first line has the time, the config, and a name for each
// request. It is never remade: a later release gets a fixture of its own.
const [{ now, config, arrays, ids }, ...lines] = readFileSync("test/store/upgrade-1.jsonl", "utf8")
  .trim()
  .split("\n")
  .map(JSON.parse);
const stored = (part) => lines.filter((line) => part in line).map((line) => structuredClone(line[part]));

const DOWNTIME = 10 * MINUTE;

function restoreStandIns(stage) {
  stage.slack.rateLimits = undefined;
  for (const message of stored("message")) stage.slack.workspace.messages.set(message.ts, message);
  for (const { name, qos, spm, qosGroups, jobs } of stored("array")) {
    const array = stage.arrays[name];
    const ldevs = new Map(qos.map(([id, settings]) => [id, { ...array.state.ldevs.get(id), qos: settings }]));
    Object.assign(array.state, { ldevs, spm: new Map(spm), qosGroups: new Map(qosGroups) });
    // This uses up the stored jobs' ids, so that no new job gets one.
    array.jobs.addOthers(jobs.length);
    for (const job of jobs) {
      array.jobs.others.delete(job.jobId);
      array.jobs.all.set(job.jobId, job);
    }
  }
}

/** Today's service, started on all that the release left. */
async function upgrade() {
  const redis = await startRedis();
  await Promise.all(stored("redis").map((command) => redis.client.call(...command)));
  return startWorld({
    now: new Date(Date.parse(now) + DOWNTIME).toISOString(),
    arrays,
    config: { ...config, redis: { url: redis.url } },
    prepare: restoreStandIns,
  });
}

/** A card with the buttons that the release gave it, whatever has been drawn over it since. */
const oldCard = (name) => stored("message").find((message) => message.metadata && idOf(message) === ids[name]);

test("after an upgrade in place, every open request reaches its right end through its old buttons", async () => {
  const world = await upgrade();
  const { alice, bob, carol, dan } = world;
  const limits = (...volumes) => volumes.map((id) => world.volume(id).qos.upperIops);
  const members = () => world.array.state.qosGroups.get(1).volumeIds.toSorted();
  const threadOf = async (name) => world.thread(await world.card(ids[name]));
  const shows = (card, state) =>
    until(() => expect(stateOf(card), `${textOf(card)}\n${world.thread(card)}`).toBe(state) ?? true);
  const reach = async (state, ...names) => {
    for (const name of names) await shows(await world.card(ids[name]), state);
  };
  const follow = async (name, label) =>
    shows(await world.approve(await alice.pressForCard(oldCard(name), label)), "applied");
  const limitsBecome = (volumes, values) => until(() => expect(limits(...volumes)).toEqual(values) ?? true);

  // What was running, queued, overdue or undelivered needs nobody.
  await reach(
    "applied",
    "runningJob",
    "runningUnanswered",
    "runningRevert",
    "runningJustSent",
    "queued",
    "unannounced",
  );
  await until(async () => (await threadOf("unannounced")).includes("audit entry"));
  await reach("pending", "cardless");
  await until(() => ![...world.array.state.spm.values()].some(({ ldevId }) => ldevId === 1051));
  expect(limits(1051, 1052, 1053, 1792, 1537)).toEqual([2700, 2700, 2700, 2800, undefined]);

  // What waited for a person.
  for (const name of ["pending", "pendingMember"]) await bob.press(oldCard(name), "Approve");
  await world.approve(await world.card(ids.cardless));
  expect(await bob.pressAndRead(oldCard("partlyApproved"), "Approve")).toContain("already");
  await dan.press(oldCard("partlyApproved"), "Approve");
  await reach("applied", "pending", "pendingMember", "cardless", "partlyApproved");
  await bob.press(oldCard("toReject"), "Reject");
  await until(() => bob.modal);
  await bob.submit({ reason: "not tonight" });
  await reach("rejected", "toReject");
  await alice.press(oldCard("toCancel"), "Cancel");
  await reach("cancelled", "toCancel");
  await alice.press(oldCard("stale"), "Plan again");
  await reach("pending", "stale");
  await world.approve(await world.card(ids.stale));
  await reach("applied", "stale");
  await follow("applied", "Undo");
  await follow("toKeep", "Keep");
  await follow("toExtend", "Extend");
  await carol.press(oldCard("unknown"), "Check again");
  await reach("applied", "unknown");
  await carol.press(oldCard("halfDone"), "Close");
  await until(async () => textOf(await world.card(ids.halfDone)).includes("Closed by <@U0CAROL>"));

  // The freeze has held all this time.
  await reach("approved", "held", "scheduled");
  expect([world.arrays["prod-2"].jobs.writes, limits(1291)]).toEqual([[], [undefined]]);
  await carol.ask("unfreeze array=prod-2");
  await reach("applied", "held");
  expect(world.arrays["prod-2"].jobs.writes.map(({ body }) => body.parameters)).toEqual([{ upperIops: 2100 }]);

  // After one hour the schedule runs, and what was extended or kept stays on.
  world.jump(HOUR - DOWNTIME);
  await reach("applied", "scheduled");
  expect([limits(1050, 1285, 1286, 1287, 1292, 1792), members()]).toEqual([
    [500, 1200, 1300, 1400, 2200, 2800],
    [1280, 1281, 1282, 1283],
  ]);

  // After two, the shorter of the two limits on one volume gives way to the longer.
  world.jump(HOUR);
  await limitsBecome([1050, 1285, 1287, 1292], [2000, undefined, undefined, undefined]);
  await until(() => members().join() === "1280,1281,1283");
  // The run that was taken over counts its two hours from its end, which came after the downtime.
  world.jump(DOWNTIME + MINUTE);
  await limitsBecome([1792], [undefined]);
  world.jump(2 * HOUR);
  await limitsBecome([1050], [20_000]);
  await reach("expired", "toExpire");

  await until(() => world.cards().every((card) => !["pending", "approved", "running"].includes(stateOf(card))));
  for (const list of ["temporary", "attention"])
    expect(await carol.ask(`requests ${list}`)).toContain("There are none");
  expect(new Set(world.cards().map(idOf)).size).toBe(world.cards().length);
  expect(limits(1024, 1284, 1286, 1289, 1290, 1293)).toEqual([40_000, undefined, 1300, undefined, 1700, 2300]);

  // Nothing was written twice. 1051, 1052 and 1294 had their writes from the release, and so had 1792 its first.
  const written = world.writes().flatMap(({ path }) => /^ldevs\/(\d+)/.exec(path)?.slice(1).map(Number) ?? []);
  expect(written.toSorted((a, b) => a - b)).toEqual([
    1024, 1050, 1050, 1053, 1284, 1285, 1287, 1288, 1290, 1291, 1292, 1295, 1536, 1537, 1792, 2304,
  ]);
  const foreign = (messages) => messages.filter((message) => textOf(message).includes("changed outside this bot"));
  expect(foreign(world.messages()).map(textOf)).toEqual(foreign(stored("message")).map(textOf));

  // The trail goes on from the release's last entry, and its entries can still be found.
  expect(await carol.ask(`audit request=${ids.partlyApproved}`)).toMatch(/U0DAN.*U0BOB.*U0ALICE/s);
  expect(await run(["audit", "verify", "--config", writeConfig(world)])).toMatchObject({ code: 0 });
}, 90_000);

test("requests that the release stored can be edited, and their old Approve buttons then stop working", async () => {
  const { alice, bob, service } = await upgrade();
  for (const name of ["pending", "pendingMember", "partlyApproved", "stale"]) {
    const before = await service.store.requests.get(ids[name]);
    expect(await alice.ask(`edit ${ids[name]} reason=after the upgrade`)).toContain("waits for");
    const after = await service.store.requests.get(ids[name]);
    expect(after).toMatchObject({ state: "pending", reason: "after the upgrade", approvals: [] });
    const termsOf = ({ command, array, temporary, plan }) => [
      command,
      array,
      temporary,
      plan.items.map(({ goal }) => goal),
    ];
    expect(termsOf(after)).toEqual(termsOf(before));
  }
  expect(await bob.pressAndRead(oldCard("pending"), "Approve")).toContain("Read the new plan");
});
