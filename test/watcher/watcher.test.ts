import { expect, test } from "vitest";
import { MINUTE } from "../../src/common/time.js";
import { lastPollOf } from "../../src/store/watcher-state.js";
import { OPERATIONS, prepareOperations, settingsOf } from "../support/operations.js";
import { watched } from "../support/watched.js";
import { stateOf, textOf, until } from "../support/world.js";

test("each sort of change made elsewhere is announced once by several replicas, audited, and can be taken back", async () => {
  const world = await watched({ prepare: prepareOperations });

  const { state } = world.array;
  const before = settingsOf(world.array);
  world.volume(1050).qos.upperIops = 7000;
  Object.assign(world.volume(1051), { clprId: 1, mpBladeId: 0 });
  state.qosGroups.get(1).volumeIds.push(1282);
  state.spm.delete("1052,210003e08b025602");
  state.clprs.get(0).cacheMemoryCapacity += 8192;
  state.clprs.delete(2);
  state.parityGroups.get("1-1").clprId = 1;
  state.journals.get(0).mpBladeId = 1;
  await world.start("worker");
  await world.looks(2);
  expect(world.news().map(textOf)).toEqual(
    [
      /20,000 → 7,000/,
      /web_03.* added/,
      /900 IOPS → none/,
      /`EMPTY`.*deleted, 8 GB/,
      /batch_02.*CLPR 0 → CLPR 1.*`1-1`/s,
      /batch_02.*1 → 0.*journal 0/s,
    ].map((words) => expect.stringMatching(words)),
  );
  expect(await world.erin.ask("audit search=outside")).toContain("20,000 → 7,000");
  for (const notice of world.news()) await world.follow(notice, notice.blocks.at(-1).elements[0].text.text);
  expect(settingsOf(world.array)).toEqual(before);
  await world.looks();
  expect(world.news()).toHaveLength(6);
});

test("the bot's own changes are never foreign, not even when a look falls in mid-job", async () => {
  const world = await watched({ prepare: prepareOperations });
  const slow = (match, after) => world.array.faults.add({ match, after, times: 1, effect: { delayMs: 1500 } });
  slow(/^POST.*set-qos/, 1);
  // The CLPR is there, but its maker does not know yet.
  world.array.faults.add({ match: /^POST \S+clprs/, effect: "lose-reply" });
  slow(/^GET \S+jobs/, 0);
  for (const [command] of OPERATIONS.filter(([text]) => !/clpr delete|group remove/.test(text)))
    await world.change(command);
  await world.change("clpr delete BATCH");
  await world.looks(2);
  expect(world.news().map(textOf)).toEqual([]);
});

test("a new CLPR is the bot's own under its id too, with no look between its changes", async () => {
  const world = await watched({ config: { watch: { every: "1h" } } });
  for (const verb of ["delete EMPTY", "create ONE size=4096", "set ONE size=6144", "create TWO size=4096"])
    await world.change(`clpr ${verb}`);
  await world.change("clpr set TWO name=THREE");
  await world.lookOften();
  expect(world.news().map(textOf)).toEqual([]);
});

test("a CLPR that a job makes after the bot gave up on it is not foreign", async () => {
  const world = await watched({ config: { watch: { every: "1h" }, worker: { maxJobTime: "1s" } } });
  world.array.faults.add({ match: /^POST \S+clprs/, times: 1, effect: { job: { takesMs: 6500 } } });
  const card = await world.change("clpr create LATE size=4096", "needs_attention");
  await until(() => world.writes().length === 1);
  await world.lookOften();
  await world.carol.press(card, "Check again");
  await until(() => stateOf(card) === "applied");
  await world.change("clpr set LATE size=6144");
  await world.looks();
  expect(world.news().map(textOf)).toEqual([]);
});

test("a change made just before the bot's own is still announced", async () => {
  const world = await watched({ config: { watch: { every: "1h" } } });
  world.volume(1050).qos.upperIops = 7000;
  await world.change("qos set batch_01 upper-iops=2000");
  expect(textOf(await until(() => world.news()[0]))).toContain("20,000 → 7,000");
});

test("a failed or partial read is never taken for a deletion", async () => {
  const world = await watched();
  const entries = world.array.state.spm;
  const values = entries[Symbol.iterator].bind(entries);
  let lists = 0;
  entries[Symbol.iterator] = () => (++lists === 1 ? [].values() : values());
  world.array.faults.add({ match: /clprs|qos-groups/, times: 3, effect: "empty-200" });
  await world.looks(2);
  expect([lists > 2, world.news()]).toEqual([true, []]);
});

test("what changed while the bot was down is announced after it starts", async () => {
  const world = await watched({ config: { watch: { every: "1h" } } });
  await world.service.stop();
  world.volume(1025).qos = { upperIops: 300 };
  await world.start();
  expect(textOf(await until(() => world.news()[0]))).toMatch(/payments_log.*off → 300/);
});

test("an alert is heard once, with figures and a button; old ones not at all; a storm as one digest", async () => {
  const world = await watched({
    prepare: (stage) => Object.assign(stage.volume(1024).alerts, { upperAlertTime: "2020-01-01T00:00:00Z" }),
  });
  await world.change("qos set batch_01 upper-iops=2000 upper-alert=1");
  const alert = await until(() => world.news()[0]);
  expect(textOf(alert)).toMatch(
    /A QoS alert.*batch_01.*upper alert.*held by its own limit: asks for 1[34],\d{3} IOPS, gets 2,000/s,
  );
  await world.alice.press(alert, "Change");
  await until(() => world.alice.modal && textOf(world.alice.modal).includes("Now:"));

  await world.change("qos set web_* priority=1");
  for (let id = 1280; id < 1296; id++) world.volume(id).alerts.responseAlertTime = "2030-01-01T00:00:00Z";
  world.array.state.qosGroups.get(1).upperAlertTime = "2030-01-01T00:00:00Z";
  await world.looks(2);
  const counts = world
    .news()
    .slice(1)
    .map((each) => Number(/(\d+) QoS alerts/.exec(textOf(each))?.[1] ?? 1));
  // A look that is under way may catch the group and not the volumes.
  expect([counts.reduce((sum, count) => sum + count), counts.length <= 2]).toEqual([17, true]);
});

test("an array that stops answering is announced once, and once more when it is back", async () => {
  const world = await watched();
  const mend = world.array.faults.add({ effect: "hang-up" });
  await world.looks(2);
  mend();
  await world.looks();
  expect(world.news().map(textOf)).toEqual([
    expect.stringContaining("`a` has stopped answering"),
    expect.stringContaining("`a` is back"),
  ]);
});

test("the watcher rests four times as long as it looked, and a bot's type-ahead uses its scan", async () => {
  const world = await watched({
    prepare: ({ array }) => void array.faults.add({ match: /ldevs/, times: 1, effect: { delayMs: 600 } }),
  });
  const first = await world.service.store.read(lastPollOf("a"));
  const second = await until(async () => {
    const look = await world.service.store.read(lastPollOf("a"));
    return look.endedAt > first.endedAt && look;
  });
  expect(second.endedAt - second.tookMs - first.endedAt).toBeGreaterThanOrEqual(4 * first.tookMs - 2);

  await world.service.stop();
  const scans = () => world.array.calls.filter((call) => call.includes("ldevOption=defined")).length;
  const before = scans();
  await world.start("bot");
  expect(await world.erin.ask("qos show batch_01")).toContain("20,000");
  expect(scans()).toBe(before);
});

test("a busy moment is no outage", async () => {
  const world = await watched();
  world.array.faults.add({ effect: "busy", times: 2 });
  await world.looks(2);
  expect(world.news()).toEqual([]);
});

test("a list that keeps failing is told of once, and keeps no other news back", async () => {
  const world = await watched();
  const mend = world.array.faults.add({ match: /\/ldevs/, effect: "html-500" });
  Object.assign(world.array.state.qosGroups.get(1), { upperIops: 700, upperAlertTime: "2030-01-01T00:00:00Z" });
  world.array.state.clprs.get(2).clprName = "SPARE";
  await world.looks(4);
  const heard = world.news().map(textOf).join("\n");
  expect(
    heard.match(/`SPARE` \(CLPR 2\)|QoS group 1: upper alert|can't read all of it|stopped answering/g).sort(),
  ).toEqual(["QoS group 1: upper alert", "`SPARE` (CLPR 2)", "can't read all of it"]);
  mend();
  await until(() => textOf(world.news().at(-1)).includes("is back"));
});

test("alerts that keep coming gather for one digest", async () => {
  const world = await watched();
  await world.change("qos set web_* priority=1");
  for (let id = 1280; id < 1285; id++) {
    world.volume(id).alerts.responseAlertTime = "2030-01-01T00:00:00Z";
    await world.looks();
  }
  expect(world.news()).toHaveLength(3);
  world.jump(MINUTE);
  expect(textOf(await until(() => world.news()[3]))).toMatch(/2 QoS alerts.*web_04.*web_05/s);
});
