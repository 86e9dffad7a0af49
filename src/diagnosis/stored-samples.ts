import type { Load } from "../array/resources/load.js";
import { forEachYielding } from "../common/lists.js";
import { HOUR, MINUTE, SECOND } from "../common/time.js";
import type { Series } from "./history.js";
import { unmeasured } from "./history-builder.js";

// How the bot's own samples are stored. A sample holds the load of all volumes that were measured in one round.

export const KEPT_MS: number = 6 * HOUR;
/** This many of the latest samples are all kept. */
const LATEST_SAMPLES: number = 90;
/** Of the older samples up to each age, one is kept for each interval. */
const THINNING: readonly { maxAgeMs: number; intervalMs: number }[] = [
  { maxAgeMs: 15 * MINUTE, intervalMs: 10 * SECOND },
  { maxAgeMs: HOUR, intervalMs: MINUTE },
  { maxAgeMs: KEPT_MS, intervalMs: 5 * MINUTE },
];

/** A volume takes a 16-bit id, and then a 32-bit float for each of these. */
const FIELDS = ["servedIops", "servedMbPerSecond", "responseMs", "askedIops", "askedMbPerSecond"] as const;
const BYTES_PER_VOLUME: number = 2 + 4 * FIELDS.length;
const VOLUMES_PER_BLOCK: number = 128;

export function encodeSample(loads: ReadonlyMap<number, Load>): Buffer {
  const sample = Buffer.alloc(loads.size * BYTES_PER_VOLUME);
  let offset = 0;
  for (const [id, load] of loads) {
    offset = sample.writeUInt16LE(id, offset);
    // An idle volume reports a response time of 0, which is no measurement.
    const measured = { ...load, responseMs: load.responseMs || Number.NaN };
    for (const field of FIELDS) offset = sample.writeFloatLE(measured[field], offset);
  }
  return sample;
}

/** Turns samples into series. The times are known beforehand, which makes this much faster than `HistoryBuilder`. */
export class SampleDecoder {
  readonly volumes: Map<number, Series> = new Map();
  readonly #length: number;
  readonly #only: ReadonlySet<number> | undefined;
  /** Many volumes share a block, since a buffer for each keeps the collector busy. A volume's five series lie in a row. */
  readonly #blocks: Float32Array[] = [];
  /** Each volume's place in the blocks by its id, or -1. A map is too slow for millions of look-ups. */
  readonly #places = new Int32Array(2 ** 16).fill(-1);

  constructor(sampleCount: number, only?: ReadonlySet<number>) {
    this.#length = sampleCount;
    this.#only = only;
  }

  /** Samples mostly list the volumes in one order. Taking several side by side keeps each volume's values in the CPU's cache. */
  add(samples: readonly (readonly [position: number, sample: Buffer])[]): Promise<void> {
    const views = samples.map(([position, { buffer, byteOffset, length }]) => ({
      position,
      length,
      view: new DataView(buffer, byteOffset, length),
    }));
    const longest = Math.max(0, ...views.map(({ length }) => length));
    return forEachYielding(Array(Math.floor(longest / BYTES_PER_VOLUME)).keys(), (index) => {
      const start = index * BYTES_PER_VOLUME;
      for (const { position, length, view } of views) {
        if (start + BYTES_PER_VOLUME <= length) this.#addLoad(position, view, start);
      }
    });
  }

  #addLoad(position: number, view: DataView, start: number): void {
    const id = view.getUint16(start, true);
    let place = this.#places[id] ?? -1;
    if (place < 0) {
      if (this.#only?.has(id) === false) return;
      place = this.#addVolume(id);
    }
    const values = this.#blocks[Math.floor(place / VOLUMES_PER_BLOCK)];
    const first = this.#startOf(place) + position;
    for (let field = 0; values && field < FIELDS.length; field++) {
      values[first + field * this.#length] = view.getFloat32(start + 2 + 4 * field, true);
    }
  }

  #startOf(place: number): number {
    return (place % VOLUMES_PER_BLOCK) * FIELDS.length * this.#length;
  }

  #addVolume(id: number): number {
    const [place, length] = [this.volumes.size, this.#length];
    const block = Math.floor(place / VOLUMES_PER_BLOCK);
    const values = this.#blocks[block] ?? unmeasured(VOLUMES_PER_BLOCK * FIELDS.length * length);
    const start = this.#startOf(place);
    const column = (field: number): Float32Array =>
      values.subarray(start + field * length, start + (field + 1) * length);
    this.#blocks[block] = values;
    this.#places[id] = place;
    this.volumes.set(id, {
      iops: column(0),
      mbPerSecond: column(1),
      responseMs: column(2),
      askedIops: column(3),
      askedMbPerSecond: column(4),
    });
    return place;
  }
}

/** The times, of these ascending ones, whose samples are no longer needed. */
export function timesToDrop(times: readonly number[], now: number): number[] {
  const filled = new Set<string>();
  return times.filter((at, index) => {
    // A time far ahead was stored before the clock was set back.
    if (at > now + MINUTE) return true;
    const intervalMs = THINNING.find(({ maxAgeMs }) => now - at <= maxAgeMs)?.intervalMs;
    if (intervalMs === undefined) return true;
    if (index >= times.length - LATEST_SAMPLES) return false;
    const interval = `${intervalMs}:${Math.floor(at / intervalMs)}`;
    return filled.has(interval) || !filled.add(interval);
  });
}
