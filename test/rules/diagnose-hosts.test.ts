import { describe, expect, it } from "vitest";
import { diagnose } from "../../src/diagnosis/diagnose.js";
import { array, GAP, POOL, slowed, step } from "../diagnosis/steps.js";

/** A host whose load, given as a total, is striped over its volumes. */
function host(name, count, { iops, mb, ms = slowed, ...rest }) {
  const share = (total) => total && ((at) => (typeof total === "function" ? total(at) : total) / count);
  return Array.from({ length: count }, () => ({ host: name, iops: share(iops), mb: share(mb), ms, ...rest }));
}

function why(hosts, { source = "analyzer", ...rest } = {}) {
  const victim = { host: hosts[0][0].host, volumes: [...hosts[0].keys()] };
  return diagnose({ ...array(hosts.flat(), { source }), victim, ...rest });
}

const namesIn = ({ suspects = [] }) => suspects.map(({ host, volume }) => host ?? volume);
const ora = host("ora", 4, { iops: 4000 });
const vdi = host("vdi", 4, { iops: 20_000 });
const etl = host("etl", 24, { iops: step(2400, 12_000) });

describe("who is named", () => {
  it("a host whose rise is too small on any one volume, with one total for all", async () => {
    expect(await why([ora, vdi, etl])).toMatchObject({
      verdict: "likely-cause",
      victim: { host: "ora" },
      suspects: [{ host: "etl", volumes: { length: 24 }, before: { iops: 2400 }, now: { iops: 12_000 } }],
      limit: { iops: 2900 },
    });
  });

  it("one datastore, when only that one rose", async () => {
    const esx = [...host("esx", 1, { iops: step(500, 15_000) }), ...host("esx", 11, { iops: 5500 })];
    const { suspects, limit } = await why([ora, vdi, esx]);
    expect([suspects.map(({ host, volumes }) => [host, volumes]), limit]).toEqual([[[undefined, [8]]], { iops: 600 }]);
  });

  it("three hosts that rose at once, and not a fourth that rose a little", async () => {
    const rising = [9000, 8000, 7000, 1000].map((rise, n) => host(`h${n}`, 4, { iops: step(1000, 1000 + rise) }));
    const diagnosis = await why([ora, vdi, ...rising]);
    expect([namesIn(diagnosis), diagnosis.limit]).toEqual([["h0", "h1", "h2"], { iops: 3600 }]);
  });

  it("not a host whose burst is one that it often has without harm", async () => {
    const often = host("often", 4, { iops: (at) => (at % 25 < 10 ? 10_000 : 1000) });
    expect(namesIn(await why([ora, vdi, often, host("etl", 8, { iops: step(1000, 16_000) })]))).toEqual(["etl"]);
  });

  it("the host of the latest large step, though a blip runs into it", async () => {
    const ms = (at) => (at < 44 ? 1 : at < 55 ? 2.5 : 12);
    const hosts = [
      host("ora", 4, { iops: 4000, ms }),
      host("blip", 2, { iops: (at) => (at >= 44 && at < 55 ? 9000 : 2000), ms }),
      host("etl", 1, { iops: step(200, 25_000, 55), ms }),
    ];
    expect(await why(hosts)).toMatchObject({ slowSince: 55 * 60_000, suspects: [{ volume: 6 }] });
  });

  it("the host that gained, when a full pool serves no more than before", async () => {
    const starved = host("vdi", 4, { iops: step(20_000, 10_400) });
    expect(namesIn(await why([ora, starved, etl]))).toEqual(["etl"]);
  });

  it("a host of which the array measures a few volumes, with an estimate for all", async () => {
    const sampled = etl.map((volume, index) => (index < 3 ? volume : { host: "etl" }));
    expect(await why([ora, vdi, sampled], { source: "array" })).toMatchObject({
      suspects: [{ host: "etl", measured: 3, now: { iops: 12_000 } }],
      limit: { iops: 2900 },
    });
  });

  it("the same host, when its volumes have gaps at different times", async () => {
    const gappy = etl.map((volume, index) => ({ ...volume, iops: (at) => ((at + index) % 3 ? volume.iops(at) : GAP) }));
    expect(await why([ora, vdi, gappy])).toMatchObject({ suspects: [{ host: "etl" }], limit: { iops: 2900 } });
  });
});

describe("writes and block size", () => {
  it("limits a host that turned to large writes in MB/s", async () => {
    const turned = host("etl", 8, { iops: step(4000, 4400), mb: step(40, 1100), writes: step(0.2, 0.9) });
    const diagnosis = await why([ora, vdi, turned]);
    expect([namesIn(diagnosis), diagnosis.limit]).toEqual([["etl"], { mbPerSecond: 48 }]);
  });

  it("limits a host that only turned to writes below its usual IOPS", async () => {
    const { limit } = await why([ora, vdi, host("etl", 8, { iops: 9000, writes: step(0.01, 1) })]);
    expect(limit.iops).toBeLessThan(4500);
  });

  it("gives both units for suspects that need different ones", async () => {
    const large = host("large", 4, { iops: step(1000, 2000), mb: step(10, 1200) });
    const { limit } = await why([ora, vdi, large, host("small", 4, { iops: step(1000, 14_000) })]);
    expect(Object.keys(limit)).toEqual(["iops", "mbPerSecond"]);
  });

  it("takes high write pending as evidence, where only writers suffer", async () => {
    const parts = [{ type: "cache-partition", id: "1" }];
    const hosts = [
      host("ora", 4, { iops: 4000, parts }),
      host("reader", 8, { iops: 9000, writes: 0.01, ms: 1, parts }),
      host("etl", 4, { iops: step(1000, 9000), mb: step(30, 900), writes: 0.9, parts }),
    ];
    expect((await why(hosts, { writePending: new Map([["1", 8]]) })).verdict).toBe("no-cause");
    expect(await why(hosts, { writePending: new Map([["1", 68]]) })).toMatchObject({
      suspects: [{ host: "etl" }],
      contention: { part: parts[0], writePending: 68 },
    });
  });
});

describe("the victim", () => {
  it("is told that its own host grew, even if the volume that was asked about did not", async () => {
    const own = [ora[0], ...host("ora", 8, { iops: step(2000, 20_000) })];
    const diagnosis = await why([own, vdi], { victim: { volumes: [0] } });
    expect(diagnosis).toMatchObject({ verdict: "own-load", grew: { host: "ora" } });
  });

  it("has the load of the whole host, when the array measures a few of its volumes", async () => {
    const sampled = ora.map((volume, index) => (index < 2 ? volume : { host: "ora" }));
    expect((await why([sampled, vdi, etl], { source: "array" })).load.now).toMatchObject({ iops: 4000, responseMs: 9 });
  });

  it("is shown as it is now, after a limit that helped only in part", async () => {
    const ms = (at) => (at < 50 ? 0.4 : at < 57 ? 11 : 2);
    const held = host("etl", 8, { iops: (at) => (at < 50 ? 4000 : at < 57 ? 45_000 : 30_000), ms });
    expect(await why([host("ora", 4, { iops: 4000, ms }), host("vdi", 4, { iops: 9000, ms }), held])).toMatchObject({
      slowSince: 50 * 60_000,
      load: { now: { responseMs: 2 } },
      suspects: [{ now: { iops: 30_000 } }],
    });
  });

  it("is told of its own load, if it was idle until its burst", async () => {
    const { verdict, load } = await why([host("bkp", 4, { iops: step(0, 14_000), ms: step(GAP, 68) }), vdi]);
    expect([verdict, load.before]).toEqual(["own-load", { iops: 0, mbPerSecond: 0 }]);
    const small = host("web", 4, { iops: step(0, 900), ms: step(GAP, 68) });
    expect((await why([small, vdi])).verdict).toBe("not-enough-data");
  });

  it("is held back by its group, though the array measures only a few members", async () => {
    const limits = [{ type: "qos-group", of: "7", iops: 4800 }];
    const members = host("etl", 16, { iops: step(4000, 4400), asked: step(250, 3700), limits });
    const sampled = members.map((volume, index) => (index < 3 ? volume : { host: "etl", limits }));
    expect(await why([sampled, vdi], { source: "array" })).toMatchObject({ verdict: "own-limit", limit: limits[0] });
  });

  it("is slow when only its log volume is, on another pool", async () => {
    const parts = [{ type: "pool", id: "1" }];
    const ms = step(1, 4);
    const own = [...host("ora", 1, { iops: 900, ms, parts }), ...host("ora", 11, { iops: 11_000, ms: 1 })];
    const others = [host("vdi", 4, { iops: 9000, ms, parts }), host("etl", 4, { iops: step(900, 9000), ms, parts })];
    expect(await why([own, ...others])).toMatchObject({
      slowVolumes: [0],
      contention: { part: parts[0] },
      suspects: [{ host: "etl" }],
    });
  });

  it("is not told of a limit on one minor volume while a neighbour slows them all", async () => {
    const limited = { host: "ora", iops: 100, ms: slowed, limits: [{ type: "qos", iops: 100 }] };
    expect(namesIn(await why([[...ora, limited], vdi, etl]))).toEqual(["etl"]);
  });
});

describe("with nobody to name", () => {
  it("says who uses the part most", async () => {
    expect(await why([ora, vdi, host("etl", 4, { iops: 6000 })])).toMatchObject({
      verdict: "no-cause",
      use: { part: POOL, before: 30_000, now: 30_000, users: [{ host: "vdi" }, { host: "etl" }, { host: "ora" }] },
    });
  });

  it("says that the load doubled, when twenty hosts grew alike", async () => {
    const all = Array.from({ length: 20 }, (_, n) => host(`h${n}`, 2, { iops: step(1500, 2900 + n) }));
    expect(await why([ora, ...all])).toMatchObject({ verdict: "no-cause", use: { before: 34_000, now: 62_190 } });
  });
});
