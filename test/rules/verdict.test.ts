import { expect, test } from "vitest";
import { judge } from "../../src/diagnosis/verdict.js";

const load = (responseMs, iops = 4000) => ({ iops, mbPerSecond: iops / 100, responseMs });
const neighbour = (before, asked) => ({
  limits: { iops: 2000 },
  before: before && load(1, before),
  now: asked && { ...load(1, Math.min(asked, 2000)), askedIops: asked },
});
const [slow, fast] = [load(10), load(1)];

test.each([
  ["a faster victim", { after: [fast, fast] }, "helped"],
  ["a victim that is 15% faster", { after: [load(8.5), load(8.5)] }, "did-not-help"],
  ["a slower victim", { after: [load(13), load(14)] }, "made-it-worse"],
  ["a change of a tenth of a millisecond", { before: load(0.3), after: [load(0.4), load(0.4)] }, "did-not-help"],
  ["one measurement", { after: [slow] }, "not-measured-after"],
  ["nothing from before", { before: undefined, after: [slow, slow] }, "not-measured-before"],
  ["an idle victim", { after: [load(undefined, 0), load(undefined, 0)] }, "idle"],
  ["measurements that disagree", { after: [slow, fast] }, "measurements-disagree"],
  ["a first average that began before the change", { after: [slow, fast], firstOverlapsChange: true }, "helped"],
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
])("the judgement of %s", (_, evidence, expected) => {
  const { verdict, doubt } = judge({ before: slow, limited: [neighbour(14_000, 14_000)], ...evidence });
  expect(doubt ?? verdict).toBe(expected);
  expect(verdict === "cannot-tell").toBe(doubt !== undefined);
});
