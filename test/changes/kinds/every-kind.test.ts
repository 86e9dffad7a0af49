import { expect, test } from "vitest";
import { SimulatedManager } from "../../../src/sandbox/array/manager.js";
import { OPERATIONS, prepareOperations, settingsOf } from "../../support/operations.js";
import { labelsOf, startWorld, textOf } from "../../support/world.js";

const ONE = { arrays: { "prod-1": { model: "B28" } }, prepare: prepareOperations };
const WRITE = /^(POST|PATCH|DELETE) (?!\S*sessions)/;
const failsWith = { messageId: "KART30000-E", message: "It broke." };

test.each(OPERATIONS)("%s", async (command, expected, writes) => {
  const world = await startWorld(ONE);
  const before = settingsOf(world.array);

  // With its last write failing, whatever came before is rolled back.
  world.array.faults.add({ match: WRITE, after: writes - 1, times: 1, effect: { job: { failsWith } } });
  const failed = await world.change(command, writes > 1 ? "rolled_back" : "failed");
  expect(world.thread(failed)).toMatch(/KART[37]0000-E: It broke/);
  expect(settingsOf(world.array)).toEqual(before);

  const card = await world.change(command);
  expect(world.thread(card)).toContain("Verified by reading the array back");
  if (typeof expected === "function") expect(settingsOf(world.array)).toSatisfy(expected);
  else expect(settingsOf(world.array)).toMatchObject(expected);

  await world.follow(card, "Undo");
  expect(settingsOf(world.array)).toEqual(before);
});

test("what the array would refuse is refused before anyone is asked", async () => {
  const world = await startWorld({ arrays: { g: {}, big: { model: "5600" } } });
  for (const [command, answer] of [
    ["qos-group create 3 array=g", /VSP G900, which has no QoS groups/],
    ["qos-group create 1 array=big", /exists already/],
    ["qos-group set 9 upper-iops=500 array=big", /no QoS group 9/],
    ["qos-group delete 1 array=big", /still holds `00:05:00` and `00:05:01`/],
    ["clpr create X size=5000 array=g", /multiple of 2,048 MB. The nearest sizes are `4096` and `6144`/],
    ["clpr create X size=6144 array=big", /VSP 5600.*`4096` and `8192`/],
    ["clpr create X size=1TB array=g", /does not fit.*at most `124GB`/],
    ["clpr create DB size=4GB array=g", /taken by `DB`/],
    ["clpr create CLPR7 size=4GB array=g", /reserved/],
    ["clpr set DB name=ABCDEFGHIJKLMNOPQ array=g", /17 characters/],
    ["clpr delete 0 array=g", /CLPR0 can't be deleted/],
    ["clpr delete DB array=g", /still holds `payments_db`.*`payments_log`/],
    ["clpr assign DB volume=ext_01 array=g", /external volume.*`epg=2-1`/],
    ["clpr assign DB pg=9-9 array=g", /no parity group `9-9`/],
    ["clpr assign DB pg=1-1 epg=2-1 array=g", /only one of/],
    ["mp assign 99 volume=1050 array=g", /no blade 99/],
    ["mp assign 1 journal=4 array=g", /no journal 4/],
    ["spm set 1050 host=batch01 rate=32 array=g", /1 to 31 MB\/s/],
    ["spm set 1050 host=batch01 iops=65536 array=g", /1 to 65,535 IOPS/],
    ["spm set 1050 wwn=123 iops=5 array=g", /not 16 hex digits/],
    ["spm set 1050 host=batch1 iops=5 array=g", /Did you mean `batch01`/],
    ["spm delete 1050 host=batch01 array=g", /would change nothing/],
  ]) {
    expect([command, await world.alice.ask(`${command} reason=x`)]).toEqual([command, expect.stringMatching(answer)]);
  }
  for (const status of [403, 412]) {
    world.array.state.templatesRefusedWith = status;
    expect(await world.alice.ask("clpr assign DB pg=1-1 array=g reason=x")).toContain("does not offer this");
  }
  for (let ldevId = 10_000; world.array.state.spm.size < 4096; ldevId++) {
    world.array.state.spm.set(`${ldevId},x`, { ldevId, hostWwn: "210003e08b025602", upperLimitForIops: 5 });
  }
  expect(await world.alice.ask("spm set 1050 host=batch01 iops=5 array=g reason=x")).toContain(
    "4,097 volumes under SPM",
  );
  expect(world.cards()).toEqual([]);
});

test("the card warns where the vendor warns", async () => {
  const world = await startWorld();
  world.array.state.clprs.get(1).writePendingDataRate = 55;
  for (const [command, warning] of [
    ["clpr set DB size=8GB", /can take hours.*high, at 55%.*rise to about 110%/s],
    ["clpr assign DB volume=1050", /`CLPR0` \(CLPR 0\) → `DB` \(CLPR 1\).*high, at 55%/s],
    ["spm set batch_01 host=db01 iops=5", /no path to `batch_01` from `\w+` of `db01`/],
    ["qos set 1050 upper-iops=500 reason=slow for 2h", /this change is permanent/],
    ["clpr delete EMPTY", /may come back under another id/],
    ["qos set spare upper-iops=500", /no host uses `spare`/],
    ["spm delete 1537 wwn=210003e08b025604", /`Prioritize` setting, which I can't put back/],
  ]) {
    expect(textOf(await world.alice.request(command))).toMatch(warning);
  }
});

test("a move that can't be read back says so before approval and after, and has no Undo", async () => {
  const world = await startWorld();
  const card = await world.alice.request("mp assign 1 epg=2-2");
  expect(textOf(card)).toContain("not verified");
  expect(await world.ends(await world.approve(card), "applied")).toContain("not verified");
  expect([world.array.state.externalParityGroups.get("2-2").mpBladeId, labelsOf(card)]).toEqual([1, []]);
  expect(world.thread(await world.change("mp assign 1 epg=2-1"))).toContain("Verified");
});

test("when the array refuses SPM, the thread says what it can't be mixed with", async () => {
  const world = await startWorld();
  world.array.state.spmSetByPort = true;
  expect(world.thread(await world.change("spm set 1050 host=batch01 iops=5", "failed"))).toContain("Storage Navigator");
});

test("several arrays work behind one Configuration Manager server", async () => {
  const world = await startWorld({
    arrays: { a: { model: "E790", serial: 400_001 }, b: { model: "5600", serial: 400_002 } },
    async prepare(stage) {
      const manager = await SimulatedManager.start(Object.values(stage.arrays));
      stage.manager = manager;
      stage.settings.arrays = Object.entries(stage.arrays).map(([name, { state }]) => ({
        name,
        ...manager.access,
        storageDeviceId: state.storageDeviceId,
      }));
    },
  });
  await world.change("qos set batch_01 upper-iops=500 array=b");
  expect([world.arrays.a, world.arrays.b].map(({ state }) => state.ldevs.get(1050).qos.upperIops)).toEqual([
    20_000, 500,
  ]);
  expect(await world.erin.ask("arrays")).toMatch(/VSP E790.*VSP 5600/s);
  expect(await world.erin.ask("qos-group list array=b")).toContain("through this server");
  expect(await world.erin.ask("refresh array=b")).toContain("have been refreshed");
  await world.service.stop();
  await world.manager.stop();
});
