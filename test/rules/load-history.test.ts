import { expect, test } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/common/time.js";
import { historySchema } from "../../src/config/history.js";
import { describeProblems, HistoryBuilder } from "../../src/diagnosis/history-builder.js";
import { timesToDrop } from "../../src/diagnosis/stored-samples.js";

function historyAt(minutes) {
  const builder = new HistoryBuilder("prometheus");
  for (const minute of minutes) builder.add(7, minute * MINUTE, { iops: 100 });
  return builder.build({ stepMs: MINUTE });
}

test("measurements may come in any order, and what is missing never reads as zero", () => {
  const builder = new HistoryBuilder("analyzer");
  builder.add(1, 3000, { iops: 30, responseMs: 2 });
  builder.add(2, 2000, { iops: 0, responseMs: 0 });
  builder.add(1, 1000, { iops: 10, mbPerSecond: Number.POSITIVE_INFINITY });
  builder.add(1, 3000, { mbPerSecond: 4 });
  const { times, stepMs, volumes } = builder.build();
  expect([times, stepMs]).toEqual([[1000, 2000, 3000], 1000]);
  expect([...volumes.get(1).iops]).toEqual([10, NaN, 30]);
  expect([...volumes.get(1).mbPerSecond]).toEqual([NaN, NaN, 4]);
  expect([...volumes.get(2).iops]).toEqual([NaN, 0, NaN]);
  expect([...volumes.get(2).responseMs]).toEqual([NaN, NaN, NaN]);
});

test("a stale source and one with gaps are named", () => {
  expect(describeProblems(historyAt([1, 2, 3, 4]), 5 * MINUTE)).toEqual([]);
  expect(describeProblems(historyAt([1, 2, 3, 4]), 24 * MINUTE)).toEqual([
    "Prometheus is stale: its newest measurement is 20m old. Check that it is collecting.",
  ]);
  expect(describeProblems(historyAt([1, 2, 9, 10]), 10 * MINUTE)).toEqual([
    "Prometheus has gaps: 60% of its recent measurements are missing. Check that it is collecting.",
  ]);
});

test.each([
  [SECOND, 280],
  [MINUTE, 150],
])("samples taken every %i ms cover six hours with at most %i of them", (everyMs, most) => {
  let times = [];
  let longest = 0;
  for (let now = 0; now <= 7 * HOUR; now += everyMs) {
    times.push(now);
    const dropped = timesToDrop(times, now);
    times = times.filter((at) => !dropped.includes(at));
    longest = Math.max(longest, times.length);
  }
  expect(longest).toBeLessThanOrEqual(most);
  expect(times[0]).toBe(HOUR);
  expect(times.at(-90)).toBe(7 * HOUR - 89 * everyMs);
  expect(Math.max(...times.slice(1).map((at, index) => at - times[index]))).toBe(5 * MINUTE);
});

test.each([
  [{ every: "0s" }, "must be a duration"],
  [{ analyzer: { url: "http://127.0.0.1", ca: "ca.pem" } }, "needs an https:// url"],
  [{ analyzer: { url: "https://127.0.0.1", user: "u" } }, "is needed with user"],
  [
    {
      analyzer: { url: "https://127.0.0.1" },
      prometheus: { url: "http://127.0.0.1", iops: "a", rate: "b", responseTime: "c" },
    },
    "give analyzer or prometheus, not both",
  ],
])("the config refuses %j", (history, message) => {
  expect(historySchema.safeParse(history).error.issues[0].message).toContain(message);
});
