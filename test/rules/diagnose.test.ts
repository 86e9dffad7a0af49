import { describe, expect, it } from "vitest";
import { diagnose } from "../../src/diagnosis/diagnose.js";
import { rankVolumes } from "../../src/diagnosis/ranking.js";
import { latestLoad, typicalLoad } from "../../src/diagnosis/series.js";
import { slowVolumes } from "../../src/diagnosis/slow-volumes.js";
import { CLEAN, CULPRIT, incident, NO_CULPRIT, ROUGH } from "../diagnosis/incidents.js";
import { array, GAP, LENGTH, MINUTE, POOL, slowed, step } from "../diagnosis/steps.js";

const victim = { iops: 2000, ms: slowed };
const busy = { iops: 20_000, ms: slowed };
const culprit = { iops: step(1500, 16_000), ms: slowed };

describe("a slow volume", () => {
  it.each([1000, MINUTE, 5 * MINUTE])(
    "blames the neighbour that grew and not the busiest, at steps of %i ms",
    async (stepMs) => {
      expect(await diagnose(array([victim, busy, culprit, {}], { stepMs }))).toMatchObject({
        verdict: "likely-cause",
        slowSince: 50 * stepMs,
        load: { before: { responseMs: 1 }, now: { responseMs: 9 } },
        contention: { part: POOL, metric: "iops", alsoSlow: [1] },
        suspects: [{ volume: 2, before: { iops: 1500 }, suggestedLimit: { metric: "iops", value: 1800 } }],
        neighbours: { count: 3, unmeasured: [3] },
      });
    },
  );

  it("suggests a limit in MB/s for a backup that fills a port", async () => {
    const parts = [{ type: "port", id: "CL1-A" }];
    const backup = { iops: step(100, 400), mb: step(50, 1500), ms: slowed, parts };
    expect((await diagnose(array([{ ...victim, parts }, { ...busy, parts }, backup]))).suspects).toMatchObject([
      { volume: 2, suggestedLimit: { metric: "mbPerSecond", value: 60 } },
    ]);
  });

  it.each([
    ["long before it", step(1500, 16_000, 35)],
    ["after it began", step(1500, 16_000, 55)],
  ])("does not blame a load that rose %s", async (_, iops) => {
    expect((await diagnose(array([victim, busy, { iops, ms: slowed }]))).verdict).toBe("no-cause");
  });

  it("blames nobody when the others in the pool are well", async () => {
    expect((await diagnose(array([victim, { ...busy, ms: 1 }, { ...culprit, ms: 1 }]))).verdict).toBe("no-cause");
  });

  it("is not slow once it has recovered, nor after one spike", async () => {
    for (const ms of [(at) => (at >= 45 && at < 58 ? 9 : 1), step(1, 9, 59)]) {
      expect((await diagnose(array([{ iops: 2000, ms }, busy, culprit]))).verdict).toBe("not-slow");
    }
  });

  it("counts a small rise as slow when it misses the objective", async () => {
    const ms = step(4, 5.5);
    const input = array([victim, busy, culprit].map((volume) => ({ ...volume, ms })));
    expect((await diagnose(input)).verdict).toBe("not-slow");
    expect((await diagnose({ ...input, objectiveMs: 5 })).verdict).toBe("likely-cause");
  });
});

describe("a neighbour that has only just become measured", () => {
  const fresh = (iops) => ({ iops: step(GAP, iops, 58), ms: step(GAP, 9, 58) });

  it("is blamed when it makes most of the load on a contended part", async () => {
    const { verdict, suspects } = await diagnose(array([victim, victim, fresh(16_000)]));
    expect(verdict).toBe("likely-cause");
    expect(suspects).toMatchObject([{ volume: 2, suggestedLimit: { value: 8000 } }]);
    expect(suspects[0].before).toBeUndefined();
  });

  it("is only listed when another is as busy", async () => {
    expect(await diagnose(array([victim, victim, fresh(16_000), fresh(20_000)]))).toMatchObject({
      verdict: "no-cause",
      busiest: [{ volume: 3 }, { volume: 2 }],
    });
  });
});

describe("a volume's own limit", () => {
  const qos = { type: "qos", iops: 2000 };
  const group = { type: "qos-group", of: "1", iops: 5000 };
  const spm = (of) => ({ type: "spm", of, iops: 1000 });

  it.each([
    ["qos", [{ ...victim, limits: [qos] }]],
    [
      "qos-group",
      [
        { ...victim, limits: [group] },
        { iops: 3000, ms: 1, limits: [group] },
      ],
    ],
    ["spm", [{ ...victim, asked: 2000, limits: [spm("a"), spm("b")] }]],
  ])("binds for %s", async (type, volumes) => {
    expect(await diagnose(array(volumes))).toMatchObject({ verdict: "own-limit", limit: { type }, metric: "iops" });
  });

  it("does not bind while hosts get what they ask for", async () => {
    expect((await diagnose(array([{ ...victim, asked: 2000, limits: [qos] }, busy, culprit]))).verdict).toBe(
      "likely-cause",
    );
  });
});

it.each([
  ["volume-not-measured", {}, LENGTH],
  ["no-recent-load", { iops: step(2000, GAP, 30), ms: step(1, GAP, 30) }, LENGTH],
  ["idle", { iops: 0, ms: GAP }, LENGTH],
  ["no-earlier-load", { iops: 2000, ms: 1 }, 1],
  ["no-earlier-load", { iops: 2000, ms: 20 }, 10],
])("says what is missing: %s", async (missing, volume, length) => {
  expect(await diagnose(array([volume], { length }))).toMatchObject({ verdict: "not-enough-data", missing });
});

it("lists the volumes that slowed most first", async () => {
  const limited = { iops: 500, ms: 4, limits: [{ type: "qos", iops: 500 }] };
  const { history, topology, now } = array([limited, victim, { iops: 900, ms: 1 }, { iops: 900, ms: step(1, 30) }]);
  expect(await slowVolumes(history, topology, now)).toMatchObject([
    { volume: 3, cause: "contention" },
    { volume: 1, cause: "contention" },
    { volume: 0, cause: "own-limit" },
  ]);
});

it("does not call a volume slowed beside a newest measurement that is normal", async () => {
  const recovered = { iops: 2000, ms: (at) => (at >= 50 && at < LENGTH - 1 ? 9 : 1) };
  expect(await rankVolumes(array([victim, recovered]))).toMatchObject([
    { volume: 0, condition: "contention" },
    { volume: 1, condition: "normal" },
  ]);
});

it("never reads a gap as zero load", () => {
  const { history } = array([{ iops: step(700, GAP, 10), ms: step(2, GAP, 10) }]);
  expect(typicalLoad(history, 0, 0, 60 * MINUTE)).toMatchObject({ iops: 700, responseMs: 2 });
  expect(typicalLoad(history, 0, 10 * MINUTE, 60 * MINUTE)).toBeUndefined();
  expect(latestLoad(history, 0)).toMatchObject({ iops: 700, at: 9 * MINUTE });
});

describe("modelled incidents", { timeout: 60_000 }, () => {
  const share = async (stories, counts) => {
    const results = await Promise.all(
      stories.flatMap((story) =>
        Array.from({ length: 30 }, async (_, seed) => counts(await diagnose(incident(story, seed)), story)),
      ),
    );
    return results.filter(Boolean).length / results.length;
  };
  const isRight = ({ verdict, suspects }, story) =>
    story.startsWith("own-") ? verdict === story : suspects?.[0].volume === CULPRIT;

  it("gets 95% of clean ones right", async () => expect(await share(CLEAN, isRight)).toBeGreaterThanOrEqual(0.95));
  it("gets 85% of rough ones right", async () => expect(await share(ROUGH, isRight)).toBeGreaterThanOrEqual(0.85));
  it("blames someone in at most 2% with no culprit", async () => {
    expect(await share(NO_CULPRIT, ({ verdict }) => verdict === "likely-cause")).toBeLessThanOrEqual(0.02);
  });
});
