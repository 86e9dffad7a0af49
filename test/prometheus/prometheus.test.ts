import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { run, writeConfig } from "../support/command.js";
import { newest, sourceStage } from "../support/history-source.js";
import { startStandIns, startWorld } from "../support/world.js";
import { startPrometheus } from "./server.js";

const NOW = Math.floor(Date.now() / MINUTE) * MINUTE;
const SIX_HOURS = { since: NOW - 6 * HOUR, until: NOW };
const hex = (id) => id.toString(16).padStart(4, "0");
const naa = (id, serial = "3039") => `60060e8012${serial}005040${serial}0000${hex(id)}`;

/** One sample a minute. `value` may be a function of how many minutes ago, and gives undefined for no sample. */
function series(name, labels, value) {
  const text = Object.entries(labels).map(([label, each]) => `${label}="${each}"`);
  return Array.from({ length: 400 }, (_, index) => 399 - index).flatMap((ago) => {
    const sample = typeof value === "function" ? value(ago) : value;
    return sample === undefined ? [] : `${name}{${text}} ${sample} ${(NOW - ago * MINUTE) / 1000}`;
  });
}
const metrics = (prefix, labels, values) =>
  Object.entries(values).flatMap(([name, value]) => series(prefix + name, labels, value));
const load = (job, ldev, iops, rate = 10, ms = 1, more = {}) => metrics("", { job, ldev, ...more }, { iops, rate, ms });
const counter = (perSecond) => (ago) => (400 - ago) * 60 * perSecond;
const burst = (usual, now) => (ago) => (ago < 20 ? now : usual);

const spc = (serial_id, ldev_id_hex, scale) =>
  metrics(
    "spc_volume_",
    { serial_id, ldev_id_hex },
    {
      total_read_iops: 300 * scale,
      total_write_iops: 100 * scale,
      total_read_transfer_rate: 6,
      total_write_transfer_rate: 2,
      average_read_response_time: 1,
      average_write_response_time: 5,
    },
  );
const hv = (storagename, iops) =>
  metrics(
    "hv_ldev_realtime_",
    { storagename, ldev_number: "00:04:10" },
    {
      read_io_rate: iops * 0.75,
      write_io_rate: iops * 0.25,
      read_xfer_rate: 6,
      write_xfer_rate: 2,
      read_response_rate: 1000,
      write_response_rate: 5000,
    },
  );
const esxi = (esxhostname, disk, iops, readMs, writeMs) =>
  metrics(
    "vsphere_host_disk_",
    { esxhostname, disk, vcenter: "vc" },
    {
      numberReadAveraged_average: iops * 0.75,
      numberWriteAveraged_average: iops * 0.25,
      read_average: 3072,
      write_average: 1024,
      deviceReadLatency_average: readMs,
      deviceWriteLatency_average: writeMs,
    },
  );
/** A steady load that is sampled only at some minutes. */
const sampled = (job, ldev, isSampled) =>
  load(job, ldev, ...[5, 10, 1].map((value) => (ago) => (isSampled(ago) ? value : undefined)));
const host = (instance, device, id, iops, ms) => [
  ...series("node_disk_device_mapper_info", { instance, device, uuid: `mpath-3${id}` }, 1),
  ...metrics(
    "node_disk_",
    { instance, device },
    {
      reads_completed_total: counter(iops * 0.75),
      writes_completed_total: counter(iops * 0.25),
      read_bytes_total: counter(3 * 2 ** 20),
      written_bytes_total: counter(2 ** 20),
      read_time_seconds_total: counter((iops * ms) / 2000),
      write_time_seconds_total: counter((iops * ms) / 2000),
    },
  ),
];

let server: Awaited<ReturnType<typeof startPrometheus>>;
beforeAll(async () => {
  const notations = ["1001", "00:03:EA", "0x3eb", "03EC", `naa.${naa(1005)}`, `3${naa(1006)}`];
  const lines = [
    ...spc("412345", "0410", 1),
    ...spc("499999", "0410", 9),
    ...hv("prod-1", 400),
    ...hv("prod-2", 9000),
    ...host("a", "dm-0", naa(1040), 300, 1),
    ...host("b", "dm-3", naa(1040), 100, 5),
    ...host("b", "dm-4", naa(1040, "1111"), 9000, 9),
    ...esxi("esx1", `naa.${naa(1040)}`, 300, 1, 1),
    ...esxi("esx2", `naa.${naa(1040)}`, 100, 4, 8),
    ...esxi("esx2", `naa.${naa(1040, "1111")}`, 9000, 9, 9),
    ...esxi("esx1", "instance-total", 9000, 9, 9),
    ...esxi("esx1", "mpx.vmhba0:C0:T0:L0", 9000, 9, 9),
    ...sampled("stopped", "1", (ago) => ago >= 3),
    ...sampled("stopped", "2", () => true),
    ...sampled("sparse", "1", (ago) => ago % 5 === 2),
    ...[...notations, "sda", "0410", `3${naa(1007, "1111")}`].flatMap((id) => load("notations", id, 5)),
    ...["1050", "041A"].flatMap((id) => load("hex", id, 5)),
    ...load("odd", "1", 0, 0, "NaN"),
    ...load("odd", "2", "NaN", "+Inf", 0),
    ...load("odd", "3", -1),
    ...load(
      "stale",
      "1",
      (ago) => (ago > 30 ? 5 : undefined),
      (ago) => (ago > 30 ? 5 : undefined),
      (ago) => (ago > 30 ? 5 : undefined),
    ),
    ...load("gaps", "1", (ago) => (ago % 2 ? "NaN" : 5)),
    ...load("incident", "1024", 3000, 24, burst(0.6, 9)),
    ...load("incident", "1050", burst(1500, 14_200), burst(12, 110), burst(0.8, 9)),
  ];
  server = await startPrometheus(lines, ["--query.max-samples=3000"]);
});
afterAll(() => server?.stop());

const job = (name, more) => ({
  prometheus: {
    url: server.url,
    iops: `iops{job="${name}"}`,
    rate: `rate{job="${name}"}`,
    responseTime: `ms{job="${name}"}`,
    ...more,
  },
});

const recipes = [...readFileSync("docs/load-history.md", "utf8").matchAll(/#### (.+?)\n.*?```yaml\n(.*?)```/gs)];

test("the manual has a recipe for each of the four exporters", () => expect(recipes).toHaveLength(4));

test.each(recipes.map(([, name, yaml]) => [name, parse(yaml).arrays[0].history.prometheus]))(
  "the recipe for %s gives IOPS, MB/s, milliseconds and writes of this array alone",
  async (_name, recipe) => {
    const { open } = await sourceStage();
    const history = await open({ prometheus: { ...recipe, url: server.url } }).read(SIX_HOURS);
    expect([[...history.volumes.keys()], history.problems]).toEqual([[1040], []]);
    expect(history.times.filter((at) => at > SIX_HOURS.since)).toHaveLength(recipe.step ? 72 : 360);
    expect(history.volumes.get(1040).writeShare.at(-1)).toBeCloseTo(0.25);
    expect(newest(history, 1040)).toEqual([400, 8, 2]);
  },
);

test("a sample that Prometheus repeats is no new measurement, but a steady load is", async () => {
  const { open } = await sourceStage();
  const lastFour = ({ volumes }, id) => [...volumes.get(id).iops.slice(-4)];
  for (const iops of ['iops{job="stopped"}', 'sum by (ldev) (2 * iops{job="stopped"}) / 2']) {
    const history = await open(job("stopped", { iops })).read(SIX_HOURS);
    expect([lastFour(history, 1), lastFour(history, 2)]).toEqual([
      [5, NaN, NaN, NaN],
      [5, 5, 5, 5],
    ]);
  }
});

test("samples that are further apart than the step are not called gaps", async () => {
  const source = (await sourceStage()).open(job("sparse"));
  const { times, stepMs, problems } = await source.read(SIX_HOURS);
  expect([times.length, times.at(-1), stepMs, problems]).toEqual([72, NOW - 2 * MINUTE, 5 * MINUTE, []]);
  expect(await source.check()).toMatch(/every 5m.*step`. Set that to 5m/);
});

test("ids are read in any notation, and what is ambiguous or foreign is left out", async () => {
  const { open } = await sourceStage();
  const idsOf = async (source) => [...(await source.read(SIX_HOURS)).volumes.keys()].sort();
  const source = open(job("notations"));
  // These series hold more samples than the server allows in one query, so the span is split too.
  expect(await idsOf(source)).toEqual([1001, 1002, 1003, 1004, 1005, 1006]);
  expect((await source.read(SIX_HOURS)).times).toHaveLength(361);
  expect(await source.check()).toMatch(/measures 6 volumes every 1m.*ignores 3 values of `ldev`/);
  expect(await idsOf(open(job("hex")))).toEqual([0x41a, 0x1050]);
});

test("NaN, infinity, negative values and an idle response time are no measurements", async () => {
  const history = await (await sourceStage()).open(job("odd")).read(SIX_HOURS);
  expect([newest(history, 1), history.volumes.has(2), newest(history, 3)]).toEqual([
    [0, 0, Number.NaN],
    false,
    [Number.NaN, 10, 1],
  ]);
});

test("six hours at one second stay under the limit of 11,000 points", async () => {
  const everySecond = job("hex", { step: "1s", iops: 'last_over_time(iops{job="hex"}[2m])' });
  const { times, problems } = await (await sourceStage()).open(everySecond).read(SIX_HOURS);
  expect([problems, times.at(-1) - times.at(-2), times[0] - SIX_HOURS.since < 2 * MINUTE]).toEqual([[], 1000, true]);
});

test("what is wrong is named", async () => {
  const { open } = await sourceStage();
  for (const [history, text] of [
    [job("stale"), /^Prometheus is stale: its newest measurement is 3\dm/],
    [job("gaps"), /^Prometheus has gaps: 4\d%/],
    [job("none"), /^Prometheus has no measurements of this array/],
    [job("hex", { rate: "sum(" }), /can't run `arrays\[0\].history.prometheus.rate`.*parse error/],
    [job("hex", { rate: "rate + on () rate" }), /can't run .*rate`.*duplicate series/],
    [job("hex", { responseTime: "missing" }), /responseTime` gives nothing/],
    [job("hex", { volumeLabel: "lun" }), /no label `lun`. They have .*`ldev`/],
    [job("hex", { volumeLabel: "job" }), /names no volume of this array. One of its values is `hex`/],
    [job("hex", { url: `${server.url}/elsewhere` }), /HTTP 404.*prometheus.url/],
  ]) {
    await expect(open(history).check()).rejects.toThrow(text);
  }
});

test("`why` names the cause from Prometheus's history", async () => {
  const world = await startWorld({ array: { history: job("incident") } });
  expect(await world.alice.ask("why 1024")).toMatch(/Likely cause: .?batch_01.*Prometheus/s);
});

test("the doctor checks it", async () => {
  const stage = await startStandIns({ array: { history: job("incident") } });
  const { stdout } = await run(["doctor", "--config", writeConfig(stage)]);
  expect(stdout).toMatch(/ok +array prod-1 history: Prometheus measures 2 volumes every 1m/);
});
