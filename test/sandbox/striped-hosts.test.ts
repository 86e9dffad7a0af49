import { expect, onTestFinished, test } from "vitest";
import { MINUTE } from "../../src/common/time.js";
import { csvOf } from "../../src/sandbox/analyzer/csv.js";
import { SimulatedArray } from "../../src/sandbox/array/simulator.js";
import { addHost } from "../../src/sandbox/array/striped-hosts.js";
import { addTwoHosts, startTwoHostIncident } from "../../src/sandbox/array/two-hosts.js";
import { Load, loadOfGroup, writePendingRates } from "../../src/sandbox/array/workload.js";

async function start() {
  const array = await SimulatedArray.start({ model: "B28" });
  onTestFinished(() => array.stop());
  return { array, state: array.state, load: (host) => loadOfGroup(array.state, host) };
}

test("a striped host fills the pool, everybody's IOPS fall, and one total for it is the cure", async () => {
  const { array, state, load } = await start();
  const { victim, culprit, bystander } = startTwoHostIncident(array);
  expect(load(victim).responseTime).toBeGreaterThan(9000);
  expect(load(victim).iops).toBeLessThan(10_000);
  expect(load(bystander).iops).toBeLessThan(70_000);
  expect(load(bystander).iops).toBeGreaterThan(load(culprit).iops);
  expect(writePendingRates(state).get(0)).toBeGreaterThan(50);

  state.qosGroups.set(2, { upperIops: 20_000, volumeIds: culprit.volumeIds });
  expect(load(victim).responseTime).toBeLessThan(420);
  expect(load(bystander).iops).toBeGreaterThan(78_000);
  expect(writePendingRates(state).get(0)).toBeLessThan(30);
});

test("everyday load fills the pool now and then", async () => {
  const { array, state } = await start();
  const volume = state.ldevs.get(addTwoHosts(array).victim.volumeIds[0]);
  const isSlow = (minutesAgo) => new Load(state, Date.now() - minutesAgo * MINUTE).loadOf(volume).responseTime > 2000;
  expect([90, 83, 70, 0].map(isSlow)).toEqual([false, true, false, false]);
});

test.each([
  ["writes", { writeShare: 1 }],
  ["large blocks", { kbPerIo: 256 }],
])("a host that turns to %s fills the pool with the same IOPS", async (_what, change) => {
  const { array, load } = await start();
  const victim = addHost(array, { name: "app01", volumes: 4, demand: { iops: 2000 } });
  const culprit = addHost(array, { name: "app02", volumes: 50, demand: { iops: 9000 } });
  expect(load(victim).responseTime).toBe(400);
  culprit.setDemand(change);
  expect(load(victim).responseTime).toBeGreaterThan(4000);
});

test("the Analyzer splits operations, rate and response time between reads and writes", () => {
  const fields = ["READ", "WRITE"].flatMap((way) => ["IO", "XFER", "RESPONSE"].map((what) => `${way}_${what}_RATE`));
  const cells = (writeShare) =>
    [...csvOf(fields, [[{ iops: 1000, mbPerSecond: 8, responseUs: 775, writeShare }]])][1].split(",").map(Number);
  expect(cells(0.5)).toEqual([500, 4, 1000, 500, 4, 550]);
  expect(cells(1)).toEqual([0, 0, 0, 1000, 8, 775]);
});
