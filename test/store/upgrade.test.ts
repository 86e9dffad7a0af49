import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { Transcript } from "../messages/render.js";
import { run, writeConfig } from "../support/command.js";
import { idOf, startWorld, stateOf, textOf, until } from "../support/world.js";
import { readFixture, restoreRedis } from "./fixtures.js";

// upgrade-1 is what the built release 64b3241 left behind when its bot and worker were killed.
// upgrade-2 is what 4f3f909 left when it was stopped, just after 03:00.

const DOWNTIME = 10 * MINUTE;

function restoreStandIns(stage, stored) {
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

/** Today's service, started on all that the release left, with helpers that take the fixture's names for its requests. */
async function upgrade(fixtureName) {
  const fixture = readFixture(fixtureName);
  const { now, config, arrays, ids, stored } = fixture;
  const { url } = await restoreRedis(fixture);
  const world = await startWorld({
    now: new Date(Date.parse(now) + DOWNTIME).toISOString(),
    arrays,
    config: { ...config, redis: { url } },
    prepare: (stage) => restoreStandIns(stage, stored),
  });
  /** A card with the buttons that the release gave it, whatever has been drawn over it since. */
  const oldCard = (name) => stored("message").find((message) => message.metadata && idOf(message) === ids[name]);
  const limits = (...volumes) => volumes.map((id) => world.volume(id).qos.upperIops);
  const shows = (card, state) =>
    until(() => expect(stateOf(card), `${textOf(card)}\n${world.thread(card)}`).toBe(state) ?? true);
  return {
    world,
    ids,
    stored,
    oldCard,
    limits,
    limitsBecome: (volumes, values) => until(() => expect(limits(...volumes)).toEqual(values) ?? true),
    async reach(state, ...names) {
      for (const name of names) await shows(await world.card(ids[name]), state);
    },
    follow: async (name, label) =>
      shows(await world.approve(await world.alice.pressForCard(oldCard(name), label)), "applied"),
    /** The volumes that today's service wrote to, once for each write. */
    written: () =>
      world
        .writes()
        .flatMap(({ path }) => /^ldevs\/(\d+)/.exec(path)?.slice(1).map(Number) ?? [])
        .toSorted((a, b) => a - b),
    /** Nothing is left open, none of the bot's own changes was taken for an outside one, and the trail goes on unbroken. */
    async isSettled() {
      await until(() => world.cards().every((card) => !["pending", "approved", "running"].includes(stateOf(card))));
      for (const list of ["temporary", "attention", "unreviewed"])
        expect(await world.carol.ask(`requests ${list}`)).toContain("There are none");
      expect(new Set(world.cards().map(idOf)).size).toBe(world.cards().length);
      const foreign = (messages) => messages.map(textOf).filter((text) => text.includes("changed outside this bot"));
      expect(foreign(world.messages())).toEqual(foreign(stored("message")));
      expect(await run(["audit", "verify", "--config", writeConfig(world)])).toMatchObject({ code: 0 });
    },
  };
}

test("after an upgrade in place, every open request reaches its right end through its old buttons", async () => {
  const { world, ids, oldCard, limits, limitsBecome, reach, follow, written, isSettled } = await upgrade("upgrade-1");
  const { alice, bob, carol, dan } = world;
  const members = () => world.array.state.qosGroups.get(1).volumeIds.toSorted();
  const threadOf = async (name) => world.thread(await world.card(ids[name]));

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

  await isSettled();
  expect(limits(1024, 1284, 1286, 1289, 1290, 1293)).toEqual([40_000, undefined, 1300, undefined, 1700, 2300]);

  // Nothing was written twice. 1051, 1052 and 1294 had their writes from the release, and so had 1792 its first.
  expect(written()).toEqual([
    1024, 1050, 1050, 1053, 1284, 1285, 1287, 1288, 1290, 1291, 1292, 1295, 1536, 1537, 1792, 2304,
  ]);

  // The release's entries can still be found.
  expect(await carol.ask(`audit request=${ids.partlyApproved}`)).toMatch(/U0DAN.*U0BOB.*U0ALICE/s);
}, 90_000);

test("requests that the release stored can be edited, and their old Approve buttons then stop working", async () => {
  const { world, ids, oldCard } = await upgrade("upgrade-1");
  const { alice, bob, service } = world;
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

test("periods, tiers, emergencies and follow-ups that 4f3f909 stored are told truly, and reach their right ends", async () => {
  const { world, ids, oldCard, limits, limitsBecome, reach, follow, written, isSettled } = await upgrade("upgrade-2");
  const { alice, bob, carol, dan, erin } = world;
  const planAgain = async (name) => {
    await alice.press(oldCard(name), "Plan again");
    await reach("pending", name);
    await world.approve(await world.card(ids[name]));
    await reach("applied", name);
  };
  const MEASURED = 2_147_483_647;

  // The release stored no life, so these answers rest on its stacks and its notes.
  const transcript = new Transcript();
  const shown = "nightlyPeriod beneathPeriod underTemporary extended kept keep lifted cancelledPeriod unreviewed";
  for (const text of [
    "status",
    "schedules",
    ...shown.split(" ").map((name) => `show ${ids[name]}`),
    ...["web_03", "web_06", "web_09", "web_10", "web_11", "web_12", "batch_02"].map((label) => `qos show ${label}`),
  ])
    transcript.add(`/vsp ${text}`, await erin.read(text));
  await expect(String(transcript)).toMatchFileSnapshot("../messages/upgrade.txt");

  // What waited for a person. The undo of a temporary change uncovers the one beneath it.
  for (const name of ["pendingUndo", "pendingEnd", "pendingKeep", "pendingSeries"])
    await bob.press(oldCard(name), "Approve");
  await reach("applied", "pendingUndo", "pendingEnd", "pendingKeep");
  await limitsBecome([1287, 1288, 1292, 1293], [undefined, 6000, 1800, 1600]);

  // Undo of a kept change brings back the permanent value from before it. The release left no button on those cards.
  await world.change(`undo ${ids.kept}`);
  expect(limits(1290)).toEqual([8000]);
  expect(await erin.ask(`show ${ids.keep}`)).toContain("Undone");

  // The tier's new value does not replace the emergency limit.
  await planAgain("staleUpdate");
  expect(limits(1282, 1283)).toEqual([150, 3000]);
  await dan.press(oldCard("unreviewed"), "Mark reviewed");
  await bob.press(oldCard("unreviewed"), "Lift");
  await limitsBecome([1282], [2000]);
  await world.change("tiers update");
  expect(limits(1282)).toEqual([3000]);

  // Measuring loosens no limit that was set since, and gives way to a real limit.
  await planAgain("staleMeasure");
  expect(limits(1025, 2304, 2816, 2817)).toEqual([MEASURED, MEASURED, MEASURED, 1900]);
  await world.approve(
    await alice.request('qos set batch_02 upper-iops=2500 during="daily 02:00-06:00" zone=UTC until="1 Mar"'),
  );
  await limitsBecome([1051, 1052], [2500, MEASURED]);

  // At 04:40 the schedule has run, and what was extended or kept is still on.
  world.jump(HOUR + 30 * MINUTE);
  await reach("applied", "scheduled");
  await limitsBecome([1025, 2304, 1285, 1289, 1291, 1293], [undefined, undefined, 5000, 1400, 1700, 1600]);

  // At 05:10 the period that waited comes on.
  world.jump(30 * MINUTE);
  await limitsBecome([1051, 1052, 2818, 1284, 1285, 1289], [2500, undefined, undefined, 900, 100, undefined]);

  // At 07:10 the periods are over. The next night they start again, until they are cancelled.
  world.jump(2 * HOUR);
  await limitsBecome([1051, 1284, 1285, 1288, 1292], [undefined, undefined, undefined, undefined, undefined]);
  world.jump(20 * HOUR);
  await limitsBecome([1284, 1285, 1292], [900, 100, 1800]);
  for (const name of ["nightly", "beneath", "pendingSeries"]) await alice.press(oldCard(name), "Cancel");
  await limitsBecome([1284, 1285, 1292], [undefined, undefined, undefined]);
  await until(async () => (await world.service.store.arrays.outstanding()).length === 0);

  // Its Keep was planned by the release, and applied by today's code.
  await follow("toKeep", "Undo");

  await isSettled();
  expect(limits(1282, 1283, 1286, 1287, 1290, 1291, 1293, 2817)).toEqual([
    3000,
    3000,
    undefined,
    undefined,
    8000,
    1700,
    undefined,
    1900,
  ]);
  // Nothing was written twice. Planning `qos measure` again chose volumes of hosts that had none measured.
  expect(written().join(" ")).toMatchInlineSnapshot(
    `"1025 1025 1051 1051 1052 1282 1282 1283 1284 1284 1284 1285 1285 1285 1285 1287 1288 1288 1289 1290 1291 1292 1292 1292 1292 1293 2304 2304 2816 2816 2818"`,
  );
  expect(await carol.ask("audit web_09")).toContain(`The new value comes from ${ids.underTemporary}`);
}, 90_000);
