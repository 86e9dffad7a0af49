import { median } from "../measurements.js";
import { inputOf } from "./input.js";
import { readTraces } from "./traces.js";

/** Seven hours, in steps of five minutes. */
const STEPS = 84;
/** A neighbour's load comes from at least two hours away. */
const STEPS_APART = 24;
const PARTS = ["pool", "port", "mp-blade"].map((type) => ({ type, id: "0" }));

/** The steps up to `last`. The recording is taken as a ring, so that every step has a past. */
const stretch = (values, last) =>
  Float32Array.from({ length: STEPS }, (_, step) => values.at((last - STEPS + 1 + step) % values.length));

function seriesAt({ iops, kbps, ms }, last, scale) {
  return {
    iops: stretch(iops, last).map((each) => each * scale),
    mbPerSecond: stretch(kbps, last).map((each) => (each * scale) / 1024),
    responseMs: stretch(ms, last).map((each) => each || Number.NaN),
  };
}

function isSlowAt({ ms }, last) {
  const values = [...stretch(ms, last)].filter((each) => each > 0);
  return median(values.slice(-3)) >= 2 * median(values);
}

export function readDisks(file) {
  const disks = readTraces(file, ["iops", "kbps", "ms"]);
  if (disks.length < 2 || disks[0].ms.length < STEPS) {
    throw new Error(`${file} needs at least two disks with ${STEPS} values each.`);
  }
  return disks;
}

/** Each time that a disk's response time is twice its usual one. */
export const slowMoments = (disks) =>
  disks.flatMap((disk) =>
    [...disk.ms.keys()].filter((last) => last >= STEPS - 1 && isSlowAt(disk, last)).map((last) => ({ disk, last })),
  );

/**
 * The disk at its slow moment, among neighbours that are the other disks at other hours. None of them can be the cause.
 * They take their load from `background`, if there is one. With `slowTogether`, they have the disk's response times.
 */
export function withUnrelatedNeighbours(
  random,
  disks,
  { disk, last },
  { neighbours, scale, slowTogether, background },
) {
  const slow = seriesAt(disk, last, scale);
  const others = disks.filter((each) => each !== disk);
  const unrelated = Array.from({ length: neighbours }, (_, index) => {
    const other = others[index % others.length];
    const shift = random.int(STEPS_APART, other.ms.length - STEPS_APART);
    const series = { ...seriesAt(other, last + shift, scale), ...background?.(random, STEPS) };
    return slowTogether ? { ...series, responseMs: slow.responseMs.map((ms) => ms * random.noise(0.1)) } : series;
  });
  const volumes = [slow, ...unrelated].map((series, id) => ({ id, host: `host${id}`, parts: PARTS, series }));
  return inputOf({ volumes, victim: { volumes: [0] } });
}
