import { expect, test } from "vitest";
import { cutWarnings } from "../../src/changes/cut-warnings.js";
import { describePlan } from "../../src/changes/describe-plan.js";
import { volumeSubject } from "../../src/changes/volume-subjects.js";
import { diagnose } from "../../src/diagnosis/diagnose.js";
import { otherVolumes } from "../../src/diagnosis/slow-volumes.js";
import { evidenceLines } from "../../src/slack/views/cards/evidence.js";
import { compareWithPlan } from "../../src/use-cases/requests/card-evidence.js";
import { array, slowed, step } from "../diagnosis/steps.js";

const grew = (host) => ({ host, iops: step(1000, 10_000), ms: slowed });
const steady = { host: "vdi", iops: 20_000, ms: slowed };
const known = array([{ iops: 2000, ms: slowed }, grew("etl"), grew("etl"), grew("bak"), grew("bak"), steady, steady]);
known.topology.set(7, { ...known.topology.get(6), id: 7, host: "idle" });
const HOSTS = { etl: [1, 2], bak: [3, 4], vdi: [5, 6] };

const planOn = (ids, limitOf = () => 500) => ({
  kind: "qos",
  warnings: [],
  hosts: Object.entries(HOSTS).map(([name, volumes]) => ({ name, volumes, size: 2 })),
  items: ids.map((ldevId) => {
    const after = { "upper-iops": limitOf(ldevId) };
    const subject = volumeSubject({ ldevId, label: `vol_${ldevId}`, blockCapacity: 1 });
    return { subject, goal: after, before: {}, after };
  }),
});

async function linesFor(ids) {
  const plan = planOn(ids);
  const evidence = compareWithPlan(await diagnose(known), plan, known);
  return evidenceLines({ evidence, plan, victim: { id: 0, label: "db" } }, []).map(({ text }) => text.split(" _As")[0]);
}

test("the evidence gives the victim's and the culprits' before and now", async () => {
  expect(await linesFor([1, 2, 3, 4])).toEqual([
    "🐢 Victim `db`, before → now: *1 → 9 ms · 2,000 → 2,000 IOPS*",
    "📈 Load of hosts `etl` and `bak`, before → now: *4,000 → 40,000 IOPS · 31 → 313 MB/s*",
    "🔎 *My own diagnosis names these culprits.*",
  ]);
});

test("a change that leaves a culprit out, or limits a bystander, is told apart", async () => {
  expect((await linesFor([1, 2]))[2]).toContain("this culprit.* It also names host `bak`, which this does not limit.");
  expect((await linesFor([1, 2, 3, 4, 5]))[2]).toContain("names only part of what this limits");
  expect((await linesFor([5, 6])).slice(1)).toEqual([
    expect.stringContaining("40,000 → 40,000 IOPS"),
    expect.stringContaining("names someone else"),
  ]);
});

test("a load that is partly measured is an estimate, and one that is not measured is left out", async () => {
  expect((await linesFor([6, 7]))[1]).toContain("(estimated from 1 volume)");
  expect(await linesFor([7])).toHaveLength(2);
});

test("a host that is partly measured gets one warning, about its estimated load", () => {
  const loads = { "volume:1": { servedIops: 1000, servedMbPerSecond: 1 } };
  const estimated = "That load is estimated from 1 of 2 volumes, so the cut may be deeper.";
  const warningsAt = (limit) =>
    cutWarnings(
      planOn([1, 2], () => limit),
      loads,
    );
  expect([250, 750, 2000].map(warningsAt)).toEqual([
    [`This is a sharp cut: the limits are about 75% below the load of host \`etl\` now. ${estimated}`],
    [`This cuts about 25% of the load of host \`etl\`. ${estimated}`],
    [`This seems to cut none of the load of host \`etl\`. ${estimated}`],
  ]);
});

test("samples that all lie within the trouble are shown neither as before, nor as calm", async () => {
  const { history, ...rest } = array([
    { iops: 2000, ms: 11 },
    { iops: 9000, ms: 11 },
    { iops: 500, ms: 0.4 },
  ]);
  const latest = (count) => {
    const cut = (series) => Object.fromEntries(Object.entries(series).map(([name, all]) => [name, all?.slice(-count)]));
    const volumes = new Map([...history.volumes].map(([id, series]) => [id, cut(series)]));
    return { ...history, times: history.times.slice(-count), volumes };
  };
  const young = { ...rest, history: latest(5) };
  const { victim, culprit } = compareWithPlan(await diagnose(young), planOn([1]), young);
  expect([victim.before, victim.now.responseMs, culprit.before]).toEqual([undefined, 11, undefined]);

  const { doubtful, calm } = await otherVolumes(young.history, [], rest.now);
  expect([doubtful.map(({ volume }) => volume), calm]).toEqual([[0, 1], 1]);
  expect((await otherVolumes(latest(1), [], rest.now)).calm).toBe(0);
  expect(await otherVolumes(history, [], rest.now)).toEqual({ doubtful: [], calm: 3 });
});

test("a summary gives the range of the values, and one warning for all the volumes", () => {
  const plan = planOn([1, 2, 3], (id) => id * 1000);
  expect(describePlan(plan)).toBe("host `etl` and `vol_3`, 3 volumes in all: Upper IOPS off → 1,000–3,000 IOPS each");
  const load = (servedIops) => ({ servedIops, servedMbPerSecond: 1 });
  expect(cutWarnings(plan, { "volume:1": load(10_000), "volume:2": load(10_000) })).toEqual([
    "This is a sharp cut: the limits are about 85% below the load of host `etl` now.",
    "The load of `vol_3` is unknown, so I can't tell how deep this cut is.",
  ]);
  expect(cutWarnings(plan, { "volume:1": load(2500), "volume:2": load(2000), "volume:3": load(3000) })).toEqual([
    "This is a sharp cut for `vol_1`: up to 60% below the load now.",
  ]);
});
