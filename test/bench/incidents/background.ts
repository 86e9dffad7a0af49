import { readTraces } from "./traces.js";

/** Makes one volume's everyday load: a level that drifts, with noise and, in rough incidents, short bursts. */
export function modelledBackground(random, steps, isRough) {
  const level = 600 * random.noise(1.1);
  const kbPerIo = random.pick([4, 8, 8, 16, 32, 64]);
  const [period, phase] = [random.between(1, 4) * steps, random.between(0, 7)];
  let burst = 1;
  const iops = Float32Array.from({ length: steps }, (_, step) => {
    if (isRough && random.chance(burst > 1 ? 0.3 : 0.015)) burst = burst > 1 ? 1 : random.between(2, 5);
    const drift = 1 + (isRough ? 0.3 : 0.1) * Math.sin((2 * Math.PI * step) / period + phase);
    return level * drift * burst * random.noise(isRough ? 0.2 : 0.05);
  });
  return { iops, mbPerSecond: iops.map((each) => (each * kbPerIo) / 1024) };
}

/** Takes each volume's everyday load from a random stretch of a recorded trace. */
export function backgroundFromFile(file) {
  const traces = readTraces(file, ["iops", "kbps"]);
  return (random, steps) => {
    const { iops, kbps } = random.pick(traces);
    if (iops.length < steps) throw new Error(`Each trace in ${file} needs at least ${steps} values.`);
    const first = Math.floor(random.between(0, iops.length - steps + 1));
    return {
      iops: iops.slice(first, first + steps).map((each) => each || 0),
      mbPerSecond: kbps.slice(first, first + steps).map((each) => (each || 0) / 1024),
    };
  };
}
