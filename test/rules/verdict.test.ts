import { expect, test } from "vitest";
import { MINUTE } from "../../src/common/time.js";
import { measurementsOf, windowOf } from "../../src/diagnosis/measurements.js";
import { judge } from "../../src/diagnosis/verdict.js";
import { isAfterLastWrite, lastBefore, newestAfter, usualBefore } from "../../src/diagnosis/verdict-evidence.js";

const load = (responseMs, iops = 4000) => ({ iops, mbPerSecond: iops / 100, responseMs });
const neighbour = (before, asked) => ({
  limits: { iops: 2000 },
  before: before && load(1, before),
  now: asked && { ...load(1, Math.min(asked, 2000)), askedIops: asked },
});
const [slow, fast] = [load(10), load(1)];

const limited = [neighbour(14_000, 14_000)];

function judgeOne(evidence) {
  const { before, after, usualMs, wasSlowerRecently, ...rest } = { before: slow, limited, ...evidence };
  return judge({ volumes: [{ before, after, usualMs, wasSlowerRecently }], ...rest });
}

test.each([
  ["a faster victim", { after: [fast, fast] }, "helped"],
  ["a victim that is 15% faster", { after: [load(8.5), load(8.5)] }, "did-not-help"],
  ["a slower victim", { after: [load(13), load(14)] }, "made-it-worse"],
  ["a change of a tenth of a millisecond", { before: load(0.3), after: [load(0.4), load(0.4)] }, "did-not-help"],
  ["one measurement", { after: [slow] }, "not-measured-after"],
  ["nothing from before", { before: undefined, after: [slow, slow] }, "not-measured-before"],
  ["an idle victim", { after: [load(undefined, 0), load(undefined, 0)] }, "idle"],
  ["measurements that disagree", { after: [slow, fast] }, "measurements-disagree"],
  ["a first average that began before the change", { after: [slow, fast], overlapping: 1 }, "helped"],
  ["a victim that stopped working", { after: [load(1, 500), load(1, 500)] }, "own-load-fell"],
  ["a burst that ended", { after: [fast, fast], limited: [neighbour(14_000, 900)] }, "burst-ended"],
  ["a limit that was never reached", { after: [fast, fast], limited: [neighbour(900, 900)] }, "limit-not-reached"],
  ["an idle limit and a slow victim", { after: [slow, slow], limited: [neighbour(900, 900)] }, "did-not-help"],
  ["an unmeasured neighbour", { after: [fast, fast], limited: [neighbour()] }, "helped"],
  [
    "a history that missed the burst",
    { before: fast, after: [fast, fast], limited: [neighbour(900, 14_000)] },
    "before-predates-burst",
  ],
  [
    "a history that shows the usual load, which is also the limit",
    { before: fast, after: [fast, fast], limited: [{ ...neighbour(2000), now: load(1, 2000) }] },
    "before-predates-burst",
  ],
  [
    "a history that shows only the start of the burst",
    { before: load(3), usualMs: 1, after: [load(3), load(3)], limited: [neighbour(4000, 14_000)] },
    "before-predates-burst",
  ],
  ["slow averages that began before the change", { after: [slow, slow], overlapping: 2 }, "not-measured-after"],
  ["one slow average that began after it", { after: [slow, slow], overlapping: 1 }, "not-measured-after"],
  ["such averages half-way down", { usualMs: 1, after: [slow, load(5)], overlapping: 2 }, "not-measured-after"],
  ["such averages back to normal", { usualMs: 1, after: [load(5), fast], overlapping: 2 }, "helped"],
  ["a lull between bursts", { before: fast, after: [fast, fast], wasSlowerRecently: true }, "before-in-lull"],
  ["no gain, with a reason to doubt", { after: [slow, slow], doubtIfNoBetter: "helped-earlier" }, "helped-earlier"],
])("the judgement of %s", (_, evidence, expected) => {
  const { verdict, doubt } = judgeOne(evidence);
  expect(doubt ?? verdict).toBe(expected);
  expect(verdict === "cannot-tell").toBe(doubt !== undefined);
});

test.each([
  [1.5, 1, "normal"],
  [1.6, 1, "better"],
  [1, undefined, "unknown"],
])("%s ms with a usual of %s ms is %s", (afterMs, usualMs, recovery) => {
  expect(judgeOne({ usualMs, after: [load(afterMs), load(afterMs)] })).toMatchObject({ verdict: "helped", recovery });
});

const volume = (before, after, usualMs) => ({ before, after: after ? [after, after] : [], usualMs });
const calm = Array.from({ length: 22 }, () => volume(fast, fast));
const judgeHost = (...volumes) => judge({ volumes, limited, beforeIsLive: true });

test("a host is judged by its slow volumes, however little of its load they carry", () => {
  const [slowLog, fastLog] = [load(10, 200), load(1, 200)];
  const cured = { verdict: "helped", comparison: { volumes: 1, beforeMs: 10, afterMs: 1 } };
  expect(judgeHost(...calm, volume(slowLog, fastLog, 1))).toMatchObject({ ...cured, recovery: "normal" });
  expect(judgeHost(...calm, volume(slowLog, fastLog))).toMatchObject({ ...cured, recovery: "unknown" });
  expect(judgeHost(...calm, volume(slowLog, slowLog, 1)).verdict).toBe("did-not-help");
  expect(judgeHost(volume(slow, slow, 1), volume(slowLog, fastLog, 1))).toMatchObject({ ...cured, recovery: "better" });
  const mostlyCured = judgeHost(volume(slow, fast, 1), volume(load(10, 50), load(10, 50), 1));
  expect(mostlyCured).toMatchObject({ verdict: "helped", recovery: "better", stillSlow: 1 });
});

test("a host's response time is weighted by IOPS, over the same volumes before and after", () => {
  const { comparison } = judgeHost(
    volume(load(10, 3000), load(2, 3000)),
    volume(load(2, 1000), load(1, 1000)),
    volume(load(90)),
  );
  expect(comparison).toMatchObject({ volumes: 2, beforeMs: 8, afterMs: 1.75 });
  const moved = judgeHost(volume(load(10, 9000), load(10, 1000)), volume(load(1, 1000), load(1, 9000)));
  expect(moved.verdict).toBe("did-not-help");
  expect(judgeHost(...calm, volume(slow)).doubt).toBe("partly-measured");
  expect(judgeHost(...calm, volume(undefined, fast)).doubt).toBe("partly-measured");
});

/** One point a minute, from minute 0. */
function historyOf(responseTimes, source = "prometheus") {
  const column = (of) => Float32Array.from(responseTimes, of);
  const series = { responseMs: column((ms) => ms), iops: column(() => 900), mbPerSecond: column(() => 9) };
  return {
    source,
    stepMs: MINUTE,
    times: responseTimes.map((_, index) => index * MINUTE),
    volumes: new Map([[1, series]]),
  };
}
const at = (startedAt, now, lastWriteAt = -60) => ({
  lastWriteAt: lastWriteAt * MINUTE,
  startedAt: startedAt * MINUTE,
  appliedAt: startedAt * MINUTE,
  now: now * MINUTE,
});

test.each(["prometheus", "analyzer", "array"])("a repeated or outdated measurement of %s is no evidence", (source) => {
  const history = historyOf([1, 11, 12, ...Array(20).fill(12)], source);
  const all = measurementsOf(history, 1, windowOf(history));
  expect(lastBefore(all, at(2.5, 7), history)).toMatchObject({ responseMs: 12, at: 2 * MINUTE });
  expect(newestAfter(all, at(2.5, 7), history)).toEqual([]);
  expect(lastBefore(all, at(15, 20), history)).toBeUndefined();
  expect(newestAfter(all, at(0.5, 10), history)).toHaveLength(2);
  expect(newestAfter(all, at(0.5, 40), history)).toEqual([]);
});

test("a measurement reaches back as far as its query does, and must not reach the bot's last write", () => {
  const history = historyOf([1, 2, 3]);
  expect(windowOf(history, ["recorded:iops"])).toBe(6 * MINUTE);
  expect(windowOf(history, ["rate(a[2m])", "avg_over_time(b[15m:1m])"])).toBe(16 * MINUTE);
  const last = measurementsOf(history, 1, windowOf(history)).at(-1);
  expect([-5, 1].map((write) => isAfterLastWrite(last, at(2, 3, write)))).toEqual([true, false]);
});

test("the usual response time is from before the slowdown, however long that has lasted", () => {
  const usual = (responseTimes) => usualBefore(measurementsOf(historyOf(responseTimes), 1, MINUTE), at(99, 99), 12);
  const slowdown = Array.from({ length: 40 }, (_, index) => 11 + (index % 3));
  expect(usual([0.75, 1, 1.25, ...slowdown])).toBe(1);
  expect(usual([...slowdown, 2, ...slowdown])).toBeUndefined();
});
