import { expect, test } from "vitest";
import { MINUTE } from "../../src/common/time.js";
import { HistoryBuilder } from "../../src/diagnosis/history-builder.js";
import { rankByEstimatedLoad } from "../../src/diagnosis/measuring/estimate.js";
import { measuringRound, spotSampleOrder } from "../../src/diagnosis/measuring/measuring-round.js";
import { hostRanking } from "../../src/use-cases/diagnosis/host-ranking.js";

const NOW = 1000 * MINUTE;

/** Each entry is some volumes of a host. All share one blade, and `iops` is the total of the entry. */
function estate(entries) {
  const topology = new Map();
  for (const { host, size, pool = 0, port = "A", iops = 0, kb = 8, ...facts } of entries) {
    const parts = [
      { type: "pool", id: String(pool) },
      { type: "port", id: port },
      { type: "mp-blade", id: "0" },
    ];
    for (let each = 0; each < size; each++) {
      const [id, load] = [topology.size, { iops: iops / size, mbPerSecond: (iops * kb) / 1024 / size }];
      topology.set(id, {
        id,
        label: `v${id}`,
        host,
        parts,
        limits: [],
        hasQos: false,
        canHaveQos: true,
        load,
        ...facts,
      });
    }
  }
  const volumesOf = (name) => [...topology.values()].filter(({ host }) => host === name).map(({ id }) => id);
  const victim = { host: "db", volumes: volumesOf("db") };
  return {
    topology,
    victim,
    /** Applies one round, and gives how many volumes of each host it took. */
    round(maxWrites) {
      const counts = {};
      for (const volume of measuringRound(topology, victim, maxWrites).volumes.map((id) => topology.get(id))) {
        volume.hasQos = true;
        counts[volume.host] = (counts[volume.host] ?? 0) + 1;
      }
      return counts;
    },
    history(at = NOW) {
      const builder = new HistoryBuilder("array");
      for (const { id, hasQos, load } of topology.values()) if (hasQos) builder.add(id, at, load);
      return builder.build();
    },
  };
}
const many = (count, more) => Array.from({ length: count }, (_, index) => ({ host: `h${index}`, size: 8, ...more }));
const FAR = { pool: 1, port: "B" };

test("a round takes a few volumes of each host, all of a small one, and then more", () => {
  const { round } = estate([
    { host: "far", size: 30, ...FAR },
    { host: "db", size: 24 },
    { host: "etl", size: 16 },
    { host: "small", size: 4 },
    { host: "journals", size: 4, canHaveQos: false },
    { host: "limited", size: 9, hasQos: true },
  ]);
  expect(round()).toEqual({ db: 3, etl: 3, small: 4, far: 3 });
  expect(round()).toEqual({ db: 21, etl: 13, far: 16 });
  expect([round(), round()]).toEqual([{ far: 11 }, {}]);
});

test("every host on the pool or port gets one volume before any gets two, and before the others get any", () => {
  const { topology, victim, round } = estate([
    { host: "far", size: 50, ...FAR },
    { host: "port", size: 50, pool: 1 },
    { host: "db", size: 24 },
    ...many(60),
  ]);
  expect(measuringRound(topology, victim).unmeasuredHosts).toEqual({ before: 62, after: 15 });
  const first = round();
  expect([first.db, first.h46, first.h47, first.port, first.far]).toEqual([3, 1, undefined, undefined, undefined]);
  const second = round();
  expect([second.h59, second.port, second.h0, second.far]).toEqual([1, 1, 1, undefined]);
  expect(
    new Set(
      spotSampleOrder(topology, victim)
        .slice(0, 62)
        .map((id) => topology.get(id).host),
    ).size,
  ).toBe(62);
  expect(Object.values(round(7)).reduce((sum, count) => sum + count)).toBe(7);
});

test("a host's load is scaled up from its measured volumes, and large blocks count", () => {
  const { topology, victim, round, history } = estate([
    { host: "db", size: 24, iops: 90_000 },
    { host: "far", size: 8, iops: 99_000, ...FAR },
    { host: "few", size: 2, iops: 8000 },
    { host: "striped", size: 40, iops: 20_000 },
    { host: "backup", size: 8, iops: 2000, kb: 1024 },
  ]);
  round();
  const ranked = rankByEstimatedLoad(history(), topology, victim, NOW);
  expect(ranked.map(({ host, measured, load }) => [host, measured, Math.round(load.iops)])).toEqual([
    ["backup", 3, 2000],
    ["striped", 3, 20_000],
    ["few", 2, 8000],
    ["far", 3, 99_000],
  ]);
  expect(rankByEstimatedLoad(history(NOW - 30 * MINUTE), topology, victim, NOW)).toEqual([]);
});

test("a limit is offered only for what was estimated, and never below what the array takes", () => {
  const { topology, victim, round, history } = estate([
    { host: "db", size: 1, iops: 500 },
    { host: "whole", size: 8, iops: 8000 },
    { host: "split", size: 2, iops: 4000, port: "B" },
    { host: "split", size: 30, iops: 90_000, ...FAR },
    { host: "idle", size: 8, iops: 1500 },
  ]);
  round();
  const rank = (maxVolumes) =>
    hostRanking({ history: history(), topology, victim, now: NOW, offersBaseline: true, maxVolumes });
  const { rows, baseline } = rank(8);
  expect(rank(7).rows.map(({ limitIops }) => limitIops)).toEqual([undefined, 2000, undefined]);
  expect(rows.map(({ typed, limitIops }) => [typed, limitIops])).toEqual([
    ["host:whole", 4000],
    ["id:00:00:09,id:00:00:0A", 2000],
    ["host:idle", undefined],
  ]);
  expect(baseline).toEqual(["host:db", "host:whole", "host:split", "host:idle"]);
});
