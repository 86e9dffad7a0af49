import { expect, test } from "vitest";
import { requestChange } from "../../src/use-cases/commands/request-change.js";
import { exportSheet } from "../../src/use-cases/spreadsheets/export-sheet.js";
import { servicesOf } from "../support/services.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";

const carol = { id: "U0CAROL", role: "requester", timeZone: "UTC" };

async function start() {
  const world = await startWorld({
    now: "2026-03-02T10:00:00Z",
    arrays: { a: { model: "B28" } },
    config: { tiers: { gold: { upperIops: 30_000, upperRate: 900 } } },
    prepare(stage) {
      stage.slack.rateLimits = undefined;
      for (const volume of stage.array.state.ldevs.values()) volume.qos = {};
      for (const id of [1050, 1051, 1052]) stage.volume(id).qos = { upperIops: 9000 };
    },
  });
  const services = servicesOf(world, carol);
  return Object.assign(world, {
    services,
    exported: async () => (await exportSheet(services, carol, undefined, undefined)).content,
    /** By volume id, what the import asks for. Or else its refusal. */
    async goalsOf(table, texts = {}) {
      const asked = { name: "qos import", texts: { table, reason: "x", ...texts } };
      const made = await requestChange(services, carol, asked).catch((error) => error);
      if (made instanceof Error) return made.message;
      await world.carol.read(`cancel ${made.id}`);
      return Object.fromEntries(made.plan.items.map(({ subject, goal }) => [subject.volumes[0].id, goal]));
    },
  });
}

const withTier = (sheet, label, tier = "gold") =>
  sheet.replace(/^.+$/gm, (row) => `${row},${row.includes("label") ? "tier" : row.includes(label) ? tier : ""}`);

test("an import compares with what will hold when it runs, and for as long as it lasts", async () => {
  const world = await start();
  const { goalsOf } = world;
  await world.change("qos set 1050 upper-iops=500 for=1h");
  const later = await world.approve(await world.alice.request("qos set 1051 upper-iops=700 at=+1h"));
  await until(() => stateOf(later) === "approved");
  const table = "id,upper-iops\n1050,500\n1051,9000";
  const [first, second] = [{ "upper-iops": 500 }, { "upper-iops": 9000 }];
  expect(await goalsOf(table)).toMatch(/2 rows were already right\. .*temporary.*CR-1/);
  expect(await goalsOf(table, { at: "+2h" })).toEqual({ 1050: first, 1051: second });
  expect(await goalsOf(table, { during: "daily 22:00-06:00" })).toEqual({ 1050: first });
  expect(await goalsOf(table, { for: "3h" })).toEqual({ 1050: first });
  expect(await goalsOf(table, { for: "30m" })).toContain("would change nothing");
});

test("an export holds permanent values, and importing it changes only the cells that were edited", async () => {
  const world = await start();
  const { alice, goalsOf } = world;
  await world.change("qos set 1050 upper-iops=500 upper-rate=20 for=1h");
  await world.change("qos clear 1051 for=1h");
  await world.change("qos-group create 7 1052 upper-iops=5000");
  await world.change("qos measure 1050");
  const sheet = await world.exported();
  const rows = sheet.replace(/T11:\S+/g, "T11").split("\r\n");
  const rowOf = (label) => rows.find((row) => row.includes(label)).replace(/(,off){5,}/, ",…");
  expect(rows[0]).toMatch(/,temporary-limits,group-limits$/);
  expect(["batch_01", "batch_02", "batch_03"].map(rowOf)).toEqual([
    "0x041A,batch_01,9000,…,upper-iops=500 until 2026-03-02T11 (CR-1) and upper-rate=20 until 2026-03-02T11 (CR-1),none",
    expect.stringMatching(/^0x041B,batch_02,9000,…,upper-iops=\w+ until/),
    "0x041C,batch_03,9000,…,none,QoS group 7: upper-iops=5000",
  ]);
  expect(rowOf("payments_db")).toMatch(/^0x0400,payments_db,…,upper-iops=2147483647 until/);
  await expect(exportSheet(world.services, { id: "U0NOBODY" })).rejects.toThrow("viewer role");

  for (const texts of [{}, { for: "3h" }, { at: "+5m" }, { during: "sat" }])
    expect(await goalsOf(sheet, texts)).toMatch(/would change nothing.*already right\.$/);
  expect(await goalsOf(sheet.replace("batch_01,9000", "batch_01,500"))).toEqual({ 1050: { "upper-iops": 500 } });
  const edited = sheet.replace("batch_03,9000", "batch_03,4000").slice(1);
  await world.change(`qos import reason=x\n${edited}`);
  expect([1050, 1052].map((id) => world.volume(id).qos.upperIops)).toEqual([500, 4000]);
  expect((await world.service.store.requests.get("CR-1")).temporary.revert).toBeDefined();

  // An earlier release wrote the values of the moment, and no notes.
  const earlier =
    "id,label,upper-iops,upper-rate,upper-alert\n0x041A,batch_01,500,20,off\n0x041C,batch_03,9000,off,off";
  expect(await goalsOf(earlier)).toEqual({ 1052: { "upper-iops": 9000 } });
  const gold = { "upper-iops": 30_000, "upper-rate": 900 };
  expect(await goalsOf(withTier(earlier.replace("9000", "4000"), "batch_03"))).toEqual({ 1052: gold });
  expect(await goalsOf("id,upper-iops,tier\n1052,4000,gold")).toEqual({ 1052: { ...gold, "upper-iops": 4000 } });

  const card = await world.change(`qos import reason=x\n${withTier((await world.exported()).slice(1), "batch_03")}`);
  expect([textOf(card).includes("except"), world.volume(1052).qos.upperTransferRate]).toEqual([false, 900]);
  // Naming the tier that a volume is in already ends neither its exception nor its temporary limit.
  await world.change("qos set batch_03 upper-rate=300");
  await world.change("qos set batch_03 upper-iops=600 for=1h");
  const inTier = withTier(await world.exported(), "batch_03");
  expect(await goalsOf(inTier)).toContain("would change nothing");
  expect(await goalsOf(inTier.replace("30000,300", "30000,400"))).toEqual({ 1052: { "upper-rate": 400 } });
  expect(await alice.ask("volume batch_03")).toContain("gold, except for Upper rate");
});
