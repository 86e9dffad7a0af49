import { expect, test } from "vitest";
import { badRequest } from "../../src/sandbox/array/rejection.js";
import { Transcript } from "../messages/render.js";
import { idOf, labelsOf, startWorld, stateOf, textOf, until } from "../support/world.js";
import { EMERGENCY, startNight, WEEKEND_ONLY } from "./support.js";

// Each test here is an attempt to get round a bound with ordinary commands.

const PROTECTED = "never tightens a protected volume";
const HOUR = 3_600_000;

test("each refusal names the bound and the ordinary way", async () => {
  const world = await startNight(WEEKEND_ONLY);
  const { alice, bob, dan } = world;
  const transcript = new Transcript();
  const attempt = async (text, person) => transcript.add(text, await world.refused(text, person));
  const type = async (text, person = alice) => transcript.add(text, await person.ask(text));
  await attempt("qos set batch_02 upper-iops=900", dan);
  await type("qos set batch_02 upper-iops=900 emergency=yes reason=x");
  await type("qos set batch_02 upper-iops=900 for=1h emergency=maybe reason=x");
  await attempt("qos set batch_02 upper-iops=900 for=121m");
  await attempt("qos set batch_02 upper-iops=900 at=+1h");
  await attempt("qos set batch_02,payments_db upper-iops=900");
  await attempt("qos set web_0* upper-iops=900");
  await type("mp assign 1 volume=batch_02 emergency=yes reason=x");
  expect(world.cards()).toEqual([]);

  await world.emergency("qos set batch_0* upper-iops=900 for=2h", bob);
  await attempt("qos set web_09,web_10 upper-iops=900");
  await attempt("qos set batch_02 upper-iops=800");
  for (const text of ["extend CR-1", "keep CR-1", "extend CR-1 emergency=yes", "undo CR-1 emergency=yes"])
    await type(text);
  await type("review CR-1");
  await type("review CR-1", bob);
  await type("lift CR-1");
  await type("edit CR-1 for=2h", bob);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/emergency-refusals.txt");
});

test("it is off unless configured", async () => {
  const { alice } = await startWorld();
  expect(await alice.ask("qos set batch_02 upper-iops=900 for=1h emergency=yes reason=x")).toContain(
    "`policy.emergency` is not set",
  );
});

test("no name, setting or kind of change tightens a protected volume", async () => {
  const world = await startNight({ protected: ["payments_db", "host:batch01"] }, { arrays: { "prod-1": {} } });
  Object.assign(world.volume(1024).qos, { lowerIops: 1000, responsePriority: 3 });
  await world.change("spm set payments_db host=db01 iops=5000");
  for (const text of [
    ...["payments_db", "1024", "00:04:00", "0x400", "pay*", "1024-1025", "host:db01", "batch_02"].map(
      (name) => `qos set ${name} upper-iops=40000`,
    ),
    "qos set payments_db upper-iops=60000 upper-rate=100",
    "qos set payments_db lower-iops=500",
    "qos set payments_db lower-iops=off",
    "qos set payments_db priority=1",
    "qos clear payments_db",
    "spm set payments_db host=db01 iops=4000",
    "spm set payments_db host=db01 rate=31",
    "spm set host:batch01 host=batch01 iops=4000",
  ])
    expect(await world.refused(text), text).toContain(PROTECTED);
  for (const text of ["qos set payments_db upper-iops=off lower-iops=2000", "spm set payments_db host=db01 iops=6000"])
    expect(labelsOf(await world.askEmergency(text)), text).toContain("Confirm");

  world.array.faults.add({ match: /luns/, effect: badRequest("No.") });
  expect(await world.refused("qos set web_09 upper-iops=900")).toContain("did not say which volumes are protected");
});

test("a group does not tighten a protected volume, even one that is out of it for a while", async () => {
  const world = await startNight();
  await world.change("qos-group create 7 upper-iops=5000");
  expect(await world.refused("qos-group add 7 payments_log")).toContain(PROTECTED);
  await world.change("qos-group add 7 payments_log,web_09");
  for (const text of ["qos-group set 7 upper-iops=4000", "qos-group set 7 upper-rate=50", "qos-group add 7 batch_02"])
    expect(await world.refused(text), text).toContain(PROTECTED);
  expect(labelsOf(await world.askEmergency("qos-group set 7 upper-iops=6000"))).toContain("Confirm");

  await world.review(await world.emergency("qos-group remove 7 payments_log for=5m"));
  expect(await world.refused("qos-group set 7 upper-iops=100")).toContain("could tighten `payments_log`");

  await world.change("qos-group create 8 upper-iops=5000");
  await world.change("qos-group add 8 web_11,web_12,web_13,web_14,web_15,web_16");
  expect(await world.refused("qos-group set 8 upper-iops=100")).toContain("This one touches 6.");
  expect(await world.refused("qos-group add 8 batch_02")).toContain("This one touches 7.");
  await world.emergency("qos-group remove 8 web_11");
});

test("another temporary change on a protected volume is neither outlasted nor cut short", async () => {
  const world = await startNight();
  await world.change("qos set payments_log upper-iops=1000 for=10m");
  for (const values of ["upper-iops=1000", "upper-iops=1001", "upper-iops=1000 upper-alert=60"])
    expect(await world.refused(`qos set payments_log ${values} for=2h`), values).toContain(PROTECTED);
  await world.change("qos set payments_db upper-iops=90000 for=24h");
  expect(await world.refused("qos set payments_db upper-iops=90000 for=1m")).toContain(PROTECTED);
});

test("an unreviewed emergency is not repeated under another name, by another person, or once it has ended", async () => {
  const world = await startNight();
  const { alice, bob } = world;
  const second = await world.askEmergency("spm set batch_02 host=batch01 iops=500");
  const card = await world.emergency("qos set batch_02 upper-iops=900");
  const repeat = `${idOf(card)} was an emergency change on the same volume`;
  expect(await alice.pressAndRead(second, "Confirm")).toContain(repeat);
  for (const text of ["qos set 1051 upper-iops=900", "qos set 00:04:1B upper-rate=9", "qos-group add 1 batch_02"])
    expect(await world.refused(text, bob), text).toContain(repeat);
  expect(labelsOf(card)).toEqual(["Lift", "Mark reviewed"]);
  expect(textOf(await alice.request(`undo ${idOf(card)}`))).toContain("0 of 1 approval");

  world.jump(HOUR + 1000);
  await until(() => world.thread(card).includes("The limit was lifted"));
  expect(await world.refused("qos set batch_02 upper-iops=900")).toContain(repeat);
  await world.review(card);
  const next = await world.emergency("qos set batch_02 upper-iops=900");
  await world.review(next);
  expect(textOf(await alice.pressForCard(next, "Extend"))).toContain("0 of 1 approval");
});

test("confirmations at the same moment, on two replicas and two arrays, stay within maxVolumes", async () => {
  const world = await startNight({}, { arrays: { "prod-1": {}, "prod-2": {} } });
  await world.start("bot");
  const cards = [];
  for (const array of ["prod-1", "prod-2"])
    for (const volumes of ["web_09,web_10", "web_11,web_12", "web_13,web_14"])
      cards.push(await world.askEmergency(`qos set ${volumes} upper-iops=900 array=${array}`));
  await Promise.all(cards.map((card) => world.alice.press(card, "Confirm")));
  const refusals = () => world.messages().filter((each) => textOf(each).includes("`maxVolumes`"));
  const applied = () => cards.filter((card) => stateOf(card) === "applied");
  await until(() => refusals().length + applied().length === cards.length);
  expect(applied()).toHaveLength(2);
  expect(Object.values(world.arrays).flatMap(({ jobs }) => jobs.writes)).toHaveLength(4);
});

test("edit, Plan again and Ask again meet the same bounds", async () => {
  const world = await startNight({ expireAfter: "1h" });
  const { alice, carol } = world;
  const card = await world.askEmergency("qos set batch_02 upper-iops=900");
  for (const [change, bound] of [
    ["for=3h", "`maxFor`"],
    ["for=", "must be temporary"],
    ["at=+1h", "starts at once"],
    ["volumes=payments_db", PROTECTED],
    ["volumes=web_0*", "`maxVolumes`"],
  ])
    expect(await alice.ask(`edit CR-1 ${change}`), change).toContain(bound);
  await alice.ask("edit CR-1 emergency=no volumes=payments_db");
  await until(() => textOf(card).includes("0 of 2 approvals"));
  expect(textOf(card)).not.toContain("Emergency");

  // It was a raise when it was planned. Once someone has lifted the limit at the array, the same goal is a cut.
  const raise = await world.askEmergency("qos set payments_db upper-iops=60000");
  delete world.volume(1024).qos.upperIops;
  await world.confirm(raise, "stale");
  for (const person of [alice, carol]) expect(await person.pressAndRead(raise, "Plan again")).toContain(PROTECTED);

  const limit = await world.askEmergency("qos set batch_01 upper-iops=900");
  world.volume(1050).qos.upperIops = 15_000;
  await world.confirm(limit, "stale");
  await carol.press(limit, "Plan again");
  await until(() => stateOf(limit) === "pending");
  expect(await carol.pressAndRead(limit, "Confirm")).toContain("when its requester confirms it");

  world.jump(2 * HOUR);
  await until(() => stateOf(limit) === "expired");
  await world.dan.press(limit, "Ask again");
  await until(() => world.dan.modal?.submit);
  await world.dan.submit({});
  expect(String(Object.values(world.dan.modal.errors))).toContain("policy.emergency.who");
  expect(world.writes()).toEqual([]);
});

test("Confirm and the review go by who people are, and what is protected, at that moment", async () => {
  const world = await startNight({ protected: ["host:db01"], emergency: { ...EMERGENCY, maxVolumes: 2 } });
  const { alice, dan, slack } = world;
  const card = await world.askEmergency("qos set batch_02 upper-iops=900");
  slack.workspace.groups.set("S0ONCALL", []);
  expect(await alice.pressAndRead(card, "Confirm")).toContain("`policy.emergency.who`");
  slack.workspace.groups.set("S0ONCALL", [alice.id]);
  world.volume(1051).ports = world.volume(1024).ports.map((port) => ({ ...port, lun: 77 }));
  expect(await alice.pressAndRead(card, "Confirm")).toContain(PROTECTED);
  expect(world.writes()).toEqual([]);

  const applied = await world.emergency("qos set batch_03 upper-iops=900");
  slack.workspace.groups.set("S0STORAGE", []);
  expect(await dan.pressAndRead(applied, "Mark reviewed")).toContain("approver role");
});

test("an emergency is judged from the array as it is, not from what a scheduled change will leave", async () => {
  const world = await startNight();
  const scheduled = await world.approve(await world.alice.request("qos set payments_db upper-iops=1000 at=+1h"));
  await until(() => stateOf(scheduled) === "approved");
  expect(await world.refused("qos set payments_db upper-iops=2000")).toContain(PROTECTED);
});
