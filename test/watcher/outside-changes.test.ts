import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { watched } from "../support/watched.js";
import { textOf, until } from "../support/world.js";

// Where changes made elsewhere meet the bot's own temporary, failed and unsettled ones.

const FAILING = { job: { failsWith: { messageId: "KART30000-E", message: "No." } } };
const askBack = (world, notice) => world.alice.pressForCard(notice, "Request the old value");

async function overwrittenThrottle() {
  const world = await watched();
  await world.change("qos set batch_01 upper-iops=2000 for=2h");
  world.volume(1050).qos.upperIops = 9000;
  return { world, notice: await until(() => world.news()[0]) };
}

test("a temporary value that is restored still reverts", async () => {
  const { world, notice } = await overwrittenThrottle();
  const card = await askBack(world, notice);
  expect(textOf(card)).toContain("temporary under CR-1, which still reverts it");
  await world.ends(await world.approve(card), "applied");
  expect(world.volume(1050).qos.upperIops).toBe(2000);
  world.jump(2 * HOUR);
  await world.ends(await world.card("CR-3"), "applied");
  expect(world.volume(1050).qos.upperIops).toBe(20_000);
});

test("restoring a temporary value after its end warns that it will last", async () => {
  const { world, notice } = await overwrittenThrottle();
  world.jump(2 * HOUR);
  await world.ends(await world.card("CR-2"), "applied");
  expect(textOf(await askBack(world, notice))).toContain("which has ended. It will now be permanent");
});

test("an old notice's button warns that it overwrites a later change", async () => {
  const world = await watched();
  world.volume(1050).qos.upperIops = 9000;
  const notice = await until(() => world.news()[0]);
  await world.change("qos set batch_01 upper-iops=12000");
  expect(textOf(await askBack(world, notice))).toMatch(/12,000 → 20,000.*also overwrites/s);
});

test("a rollback that can't restore exactly is still the bot's own work", async () => {
  const world = await watched();
  world.array.faults.add({ match: /^(POST|PATCH) \S+io-control/, after: 1, times: 1, effect: FAILING });
  const card = await world.change("spm set 1537,2304 wwn=210003e08b025604 iops=500", "rolled_back");
  await world.looks(2);
  expect([world.thread(card), world.news()]).toEqual([expect.stringContaining("can't be restored exactly"), []]);
});

test("what an unsettled request can't explain is announced once it is closed", async () => {
  const world = await watched();
  world.array.faults.add({ match: /set-qos/, after: 2, effect: FAILING });
  await world.change("qos set payments_db,batch_01,batch_02 upper-iops=2000", "needs_attention");
  world.volume(1024).qos.upperIops = 100;
  await world.carol.ask("close CR-1");
  await world.looks(2);
  expect(
    world
      .news()
      .map(textOf)
      .filter((text) => text.includes("outside")),
  ).toEqual([expect.stringMatching(/^(?!.*batch_01).*payments_db.*→ 100 IOPS/s)]);
});

test("a deleted volume is no news, at its revert or when its id is used again", async () => {
  const world = await watched();
  await world.change("qos set batch_01,batch_02 upper-iops=500 for=1h");
  const dead = world.volume(1050);
  world.array.state.ldevs.delete(1050);
  world.jump(HOUR);
  await world.ends(await world.card("CR-2"), "applied");
  await world.looks();
  world.array.state.ldevs.set(1050, { ...dead, label: "oracle_01", qos: {}, mpBladeId: 1 - dead.mpBladeId });
  await world.looks();
  expect(world.news().map(textOf)).toEqual([]);
});

test("a group is not asked to take back a member that was deleted", async () => {
  const world = await watched();
  world.array.state.ldevs.delete(1281);
  world.array.state.qosGroups.get(1).volumeIds = [1280];
  const notice = await until(() => world.news()[0]);
  expect(await world.alice.pressAndRead(notice, "Request the old value")).toContain("There is no volume `00:05:01`");
});
