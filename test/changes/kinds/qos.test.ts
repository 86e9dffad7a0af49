import { expect, test } from "vitest";
import { startWorld, textOf } from "../../support/world.js";

const sent = (world) => world.writes().map(({ body }) => body.parameters);

test("limits move up and down in a legal order, however they were typed", async () => {
  const world = await startWorld();
  await world.change("qos set batch_02 lower-iops=500 upper-iops=1,000");
  await world.change("qos set batch_02 lower-iops=5k upper-iops=9k");
  await world.change("qos set batch_02 upper-iops=200 lower-iops=100");
  expect(sent(world).slice(2)).toEqual([
    { upperIops: 9000 },
    { lowerIops: 5000 },
    { lowerIops: 100 },
    { upperIops: 200 },
  ]);
});

test("swapping an IOPS limit for a rate limit keeps the alert time, and the volume limited", async () => {
  const world = await startWorld();
  world.volume(1050).qos.upperAlertAllowableTime = 30;
  await world.change("qos set batch_01 upper-iops=off upper-rate=1GB/s");
  expect(sent(world)).toEqual([{ upperTransferRate: 1024 }, { upperIops: 0 }]);
  expect(world.volume(1050).qos).toEqual({ upperTransferRate: 1024, upperAlertAllowableTime: 30 });
});

test("all eight attributes are set, shown and cleared, on volume 0 too", async () => {
  const world = await startWorld();
  await world.change(
    "qos set 0 response-alert=9 priority=3 lower-alert=1m lower-rate=5 lower-iops=10 upper-alert=20 upper-rate=50 upperIops=100",
  );
  expect(world.volume(0).qos).toEqual({
    ...{ upperIops: 100, upperTransferRate: 50, upperAlertAllowableTime: 20, responsePriority: 3 },
    ...{ lowerIops: 10, lowerTransferRate: 5, lowerAlertAllowableTime: 60, responseAlertAllowableTime: 9 },
  });
  expect(await world.erin.ask("qos show 00:00:00")).toMatch(/boot_esx01.*Upper rate:\* 50 MB\/s.*Priority:\* 3/s);
  await world.change("qos clear BOOT_ESX01");
  expect(world.volume(0).qos).toEqual({});
});

test("the card shows an alert time that the array drops with its limit", async () => {
  const world = await startWorld();
  world.volume(1050).qos.upperAlertAllowableTime = 30;
  expect(textOf(await world.alice.request("qos set batch_01 upper-iops=0"))).toContain("30 s → off* (as a side effect");
});

test("a refusal is private, creates nothing, and names the cause and the fix", async () => {
  const world = await startWorld();
  world.volume(1052).label = "batch_02";
  for (const [command, answer] of [
    ["qos set 1050 upper-iops=50", /out of range. Give 100 to 2,147,483,647 IOPS, or `off`/],
    ["qos set 1050 uper-iops=500", /Did you mean `upper-iops`/],
    ["qos set 1050 upper-iops=1.000", /may mean `1` or `1000`/],
    ["qos set 0410 upper-iops=500", /volume 410 .*volume 1040/],
    ["qos set 00:09:99 upper-iops=500", /no volume `00:09:99` \(2457\)/],
    ["qos set 65280 upper-iops=500", /0 to 65279/],
    ["qos set btach_01 upper-iops=500", /Did you mean `batch_01`/],
    ["qos set batch_02 upper-iops=500", /ambiguous.*00:04:1B.*00:04:1C/],
    ["qos set 1050 lower-iops=20k", /must stay below `upper-iops` \(20,000\)/],
    ["qos set 1025 upper-alert=5", /Set `upper-iops=` or `upper-rate=` too/],
    ["qos set journal_0 upper-iops=500", /journal volume/],
    ["qos set 1050 upper-iops=20k", /would change nothing/],
    ["qos set 1050 upper-iops=500 array=prod-2", /Did you mean `prod-1`/],
    ["qos set db upper-iops=500", /label `db`. Did you mean `payments_db`/],
    ["qos set zzz upper-iops=500", /label `zzz`. Check the spelling/],
    ["qos set 1050 upper-rate=200Mb/s", /Did you mean `200MB\/s` \(bytes\) or `25MB\/s`/],
    ["qos sett 1050", /Did you mean `qos set 1050 reason=x`/],
  ]) {
    const reply = await world.alice.read(`${command} reason=x`);
    expect([command, textOf(reply), reply.onlyFor]).toEqual([command, expect.stringMatching(answer), "U0ALICE"]);
  }
  expect(await world.alice.ask("requests")).toContain("There are none");
});

test("what a model lacks is refused by the model's name", async () => {
  const world = await startWorld({ arrays: { big: { model: "5600" }, old: { model: "G800" } } });
  expect(await world.alice.ask("qos set 1050 priority=1 array=big reason=x")).toMatch(
    /VSP 5600.*no lower limits and priority/,
  );
  expect(await world.alice.ask("qos set 1050 upper-iops=500 array=old reason=x")).toMatch(/VSP G800.*no volume QoS/);
  expect(await world.alice.ask("qos show 1050")).toContain("Add `array=big` or `array=old`");
  await world.change("qos set 1050 upper-iops=500 array=BIG");
});

test("a label that has moved to another volume is looked for again", async () => {
  const world = await startWorld();
  expect(await world.erin.ask("qos show batch_01")).toContain("00:04:1A");
  [world.volume(1050).label, world.volume(1051).label] = ["other", "batch_01"];
  expect(await world.erin.ask("qos show batch_01")).toContain("00:04:1B");
});
