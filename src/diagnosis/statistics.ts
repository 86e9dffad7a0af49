import type { TypicalLoad } from "./diagnosis.js";
import type { Series } from "./history.js";

/** Positions in a history's times, ascending. */
export type Samples = readonly number[];

/** Reused by every quantile, since a diagnosis takes several for each neighbour. */
let sorted: Float32Array = new Float32Array(512);
/** Up to this many values are sorted faster by insertion than by a call to `sort`. */
const MAX_INSERTED: number = 48;

export function valueAt(values: ArrayLike<number> | undefined, sample: number | undefined): number {
  return values?.[sample ?? -1] ?? Number.NaN;
}

/** Leaves out gaps. With nothing measured it gives NaN, which fails every comparison. */
export function quantile(values: ArrayLike<number> | undefined, samples: Samples, share: number): number {
  if (sorted.length < samples.length) sorted = new Float32Array(2 * samples.length);
  const isShort = samples.length <= MAX_INSERTED;
  let count = 0;
  for (const sample of samples) {
    const value = values?.[sample] ?? Number.NaN;
    if (Number.isNaN(value)) continue;
    let place = count++;
    for (; isShort && place > 0 && (sorted[place - 1] ?? 0) > value; place--) sorted[place] = sorted[place - 1] ?? 0;
    sorted[place] = value;
  }
  if (count === 0) return Number.NaN;
  if (!isShort) sorted.subarray(0, count).sort();
  const position = (count - 1) * share;
  const below = valueAt(sorted, Math.floor(position));
  return below + (valueAt(sorted, Math.ceil(position)) - below) * (position % 1);
}

export function median(values: ArrayLike<number> | undefined, samples: Samples): number {
  return quantile(values, samples, 0.5);
}

/** The last `count` samples before `end` that have a value. */
export function lastMeasured(values: Float32Array, count: number, end: number = values.length): number[] {
  const samples: number[] = [];
  for (let sample = end - 1; sample >= 0 && samples.length < count; sample--) {
    if (!Number.isNaN(values[sample])) samples.push(sample);
  }
  return samples.reverse();
}

/** At most `count` of the samples, evenly spread. */
export function spread(samples: Samples, count: number): Samples {
  if (samples.length <= count) return samples;
  const picked: number[] = [];
  for (let index = 0; index < count; index++) {
    picked.push(valueAt(samples, Math.round((index * (samples.length - 1)) / (count - 1))));
  }
  return picked;
}

/** The medians over some samples. */
export function loadOver(series: Series, samples: Samples): TypicalLoad | undefined {
  const iops = median(series.iops, samples);
  if (Number.isNaN(iops)) return undefined;
  const responseMs = median(series.responseMs, samples);
  return { iops, mbPerSecond: median(series.mbPerSecond, samples) || 0, ...(responseMs > 0 && { responseMs }) };
}

export function scaled(load: TypicalLoad, scale: number): TypicalLoad {
  return { ...load, iops: load.iops * scale, mbPerSecond: load.mbPerSecond * scale };
}
