import { expect, test } from "vitest";
import { startWorld, until } from "../support/world.js";

const EVERY_SECOND = { history: { every: "1s" } };
const measuredIds = ({ array }) => array.calls.flatMap((call) => /qos-monitor-ldevs\/(\d+)/.exec(call)?.[1] ?? []);
const scans = ({ array }) => array.calls.filter((call) => /ldevOption=defined.*headLdevId=0&/.test(call)).length;
const readOf = ({ history, fleet }) => history.read(fleet.all[0]);
const historyWhere = (service, check) =>
  until(async () => {
    const history = await readOf(service);
    return check(history) && history;
  });

test("one of two workers samples, and every process sees the history and the bot's own changes", async () => {
  const world = await startWorld({ array: EVERY_SECOND, arrays: { "prod-1": { model: "B28" } } });
  await world.start("worker");
  const history = await historyWhere(world.service, ({ times }) => times.length >= 3);
  expect(history.problems).toEqual([]);
  expect(history.times[2] - history.times[0]).toBeGreaterThan(900);
  expect(history.volumes.get(1050).iops[0]).toBeGreaterThan(1000);
  expect(history.volumes.has(1025)).toBe(false);
  const withoutQos = measuredIds(world).filter((id) => Object.keys(world.volume(Number(id)).qos).length === 0);
  expect(withoutQos.length).toBeLessThanOrEqual(2);

  const scansBefore = scans(world);
  await world.change("qos set 1025 upper-iops=700");
  const later = await historyWhere(world.service, ({ volumes }) => volumes.has(1025));
  expect(later.volumes.get(1025).iops[0]).toBeNaN();
  const other = await world.start("worker", { arrays: [{ ...world.settings.arrays[0], history: { every: "off" } }] });
  const topology = await other.history.of(other.fleet.all[0]).topology.readVolumesOnly();
  expect(topology.get(1025)).toMatchObject({ hasQos: true, limits: [{ type: "qos", iops: 700 }] });
  expect(topology.get(1025).parts).toContainEqual({ type: "pool", id: "0" });
  expect(scans(world)).toBe(scansBefore);
  expect((await readOf(other)).problems).toEqual([expect.stringContaining("`history.every` is `off`")]);
  const withGroups = await other.history.topology(other.fleet.all[0]);
  expect(withGroups.get(1280).limits).toEqual([{ type: "qos-group", of: "1", iops: 5000 }]);

  world.array.faults.add({ match: /qos-monitor/, effect: "html-500" });
  const failing = await historyWhere(world.service, ({ problems }) => problems.length > 0);
  expect(failing.problems[0]).toContain("The bot's latest sampling");
  expect([...failing.volumes.get(1050).iops]).not.toContain(0);
});

test("five calls go out at a time, the important volumes first, and hung ones hold up no request", async () => {
  const world = await startWorld({
    array: EVERY_SECOND,
    config: { policy: { protected: [1281] }, watch: { objectives: [{ volumes: [1280], responseTime: "900ms" }] } },
    prepare: ({ array }) => {
      for (const volume of array.state.ldevs.values()) volume.qos = { upperIops: 90_000 };
      array.faults.add({ match: /qos-monitor/, effect: { delayMs: 600_000 } });
    },
  });
  await until(() => measuredIds(world).length >= 5);
  await world.change("mp assign 0 volume=batch_02");
  expect(measuredIds(world)).toHaveLength(5);
  expect(measuredIds(world)).toEqual(expect.arrayContaining(["1280", "1281"]));
  await world.array.stop();
});
