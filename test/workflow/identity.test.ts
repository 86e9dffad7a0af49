import { expect, test } from "vitest";
import { alteredVolumes } from "../../src/changes/volume-identity.js";
import { HOUR } from "../../src/common/time.js";
import { iops, limit, reverts } from "../support/temporary.js";
import { watched } from "../support/watched.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

const FAILING = { job: { failsWith: { messageId: "KART30000-E", message: "No." } } };
const members = (world) => world.array.state.qosGroups.get(1).volumeIds.toSorted();
const recreate = (world, id) => Object.assign(world.volume(id), { label: "payments_new", qos: {} });

function alter(world, id) {
  world.volume(id).label += "_x";
  world.volume(id).blockCapacity *= 2;
}

async function start() {
  const world = await startWorld({ arrays: { a: { model: "B28" } } });
  world.slack.rateLimits = undefined;
  return world;
}

test.each([
  [{ volumes: [{ id: 1, label: "a", blocks: 8 }] }, 0],
  [{ volumes: [{ id: 1, label: "a", blocks: 4 }] }, 1],
  [{ volumes: [{ id: 1, label: "a" }] }, 0],
  [{ volumes: [{ id: 1, label: "b" }] }, 1],
  [{ volumes: [{ id: 1, label: "a" }], identity: "a|8" }, 0],
  [{ volumes: [{ id: 1, label: "a" }], identity: "a|4" }, 1],
])("of the stored %j, %i differ from a volume `a` of 8 blocks", (then, count) => {
  expect(alteredVolumes(then, { volumes: [{ id: 1, label: "a", blocks: 8 }] })).toHaveLength(count);
});

test("an old approval puts no recreated volume into a group", async () => {
  const world = await start();
  const card = await world.alice.request("qos-group add 1 web_03");
  recreate(world, 1282);
  expect(await world.ends(await world.approve(card), "stale")).toContain(
    "`web_03` `00:05:02` (1282) has another label",
  );
  expect(world.writes()).toHaveLength(0);
  await world.alice.press(card, "Plan again");
  await until(() => /payments_new.*may be another volume/s.test(textOf(card)));
});

test("a revert puts back the members that it knows, even after Extend, and names the one that it does not", async () => {
  const world = await start();
  world.array.state.qosGroups.get(1).volumeIds.push(1282);
  const card = await world.change("qos-group remove 1 1280-1282 for=1h");
  recreate(world, 1280);
  world.array.state.ldevs.delete(1282);
  await world.follow(card, "Extend");
  const thread = await reverts(world, 2 * HOUR, "CR-3", "needs_attention");
  expect(thread).toMatch(/`web_01`.*did not put the old limit back.*`web_03`.*no longer exists/s);
  expect(members(world)).toEqual([1281]);

  const revert = await world.card("CR-3");
  await world.carol.press(revert, "Check again");
  await until(() => world.thread(revert).match(/did not put the old limit back/g).length > 1);
  expect(members(world)).toEqual([1281]);
  world.volume(1280).label = "web_01";
  await world.carol.press(revert, "Check again");
  await until(() => stateOf(revert) === "applied");
  expect(members(world)).toEqual([1280, 1281]);
});

test("a lifted limit is not put on a recreated volume, on time or by Undo", async () => {
  const world = await start();
  await world.change("qos clear batch_01 for=1h");
  const card = await world.change("qos-group remove 1 web_01 for=2h");
  recreate(world, 1050);
  recreate(world, 1280);
  const undo = await world.alice.pressForCard(card, "Undo");
  expect(textOf(undo)).toContain("The old limit is not put back");
  await world.ends(await world.approve(undo), "applied");
  await reverts(world, HOUR, "CR-4", "needs_attention");
  expect([world.volume(1050).qos, members(world)]).toEqual([{}, [1281]]);
});

test.each([
  [limit(2000, "1h"), 1050, iops],
  ["spm set batch_02 host=batch01 iops=100 for=1h", 1051, (world) => world.array.state.spm.size],
  ["qos-group add 1 web_03 for=1h", 1282, members],
  ["qos-group set 1 upper-iops=100 for=1h", 1280, (world) => world.array.state.qosGroups.get(1).upperIops],
])("%s ends, whatever becomes of the volume's size and label", async (text, id, read) => {
  const world = await start();
  const before = read(world);
  const card = await world.change(text);
  alter(world, id);
  await world.follow(card, "Extend");
  alter(world, id);
  await reverts(world, 2 * HOUR, "CR-3");
  expect(read(world)).toEqual(before);

  const again = text.replace(/(batch|web)_0\d/, `id:${id}`);
  const undone = await world.change(again);
  alter(world, id);
  await world.follow(undone, "Undo");
  expect(read(world)).toEqual(before);

  const kept = await world.change(again);
  alter(world, id);
  await world.follow(kept, "Keep");
  expect(read(world)).not.toEqual(before);
});

test("a restore warns of a member that was recreated after it left", async () => {
  const world = await watched();
  world.array.state.qosGroups.get(1).volumeIds = [1281];
  const notice = await until(() => world.news()[0]);
  recreate(world, 1280);
  const card = await world.alice.pressForCard(notice, "Request the old value");
  expect(textOf(card)).toMatch(/payments_new.*may be another volume by now: `web_01`/s);
});

test.each([
  ["qos set batch_01,batch_02 upper-iops=2000", alter, 20_000],
  ["qos set batch_01,batch_02 upper-iops=0", recreate, undefined],
])("the rollback of %s follows the same rule", async (text, meanwhile, left) => {
  const world = await startWorld({ arrays: { a: { jobMs: 400 } } });
  world.volume(1051).qos.upperIops = 500;
  world.array.faults.add({ match: /1051\/actions/, effect: FAILING });
  const card = await world.approve(await world.alice.request(text));
  await until(async () => (await world.service.store.requests.get("CR-1")).run?.item === 1);
  meanwhile(world, 1050);
  await world.ends(card, "rolled_back");
  expect(iops(world)).toBe(left);
});
