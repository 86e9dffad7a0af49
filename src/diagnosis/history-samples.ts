import type { Load } from "../array/load.js";
import { HOUR, MINUTE, SECOND } from "../common/time.js";
import type { HistoryBuilder } from "./history-builder.js";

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
const FIELDS = [
  ["iops", "servedIops"],
  ["mbPerSecond", "servedMbPerSecond"],
  ["responseMs", "responseMs"],
  ["askedIops", "askedIops"],
  ["askedMbPerSecond", "askedMbPerSecond"],
] as const;
const BYTES_PER_VOLUME: number = 2 + 4 * FIELDS.length;

export function encodeSample(loads: ReadonlyMap<number, Load>): Buffer {
  const sample = Buffer.alloc(loads.size * BYTES_PER_VOLUME);
  let offset = 0;
  for (const [id, load] of loads) {
    offset = sample.writeUInt16LE(id, offset);
    for (const [, field] of FIELDS) offset = sample.writeFloatLE(load[field], offset);
  }
  return sample;
}

export function addSample(builder: HistoryBuilder, at: number, sample: Buffer, only?: ReadonlySet<number>): void {
  for (let start = 0; start + BYTES_PER_VOLUME <= sample.length; start += BYTES_PER_VOLUME) {
    const id = sample.readUInt16LE(start);
    if (only && !only.has(id)) continue;
    let offset = start + 2;
    for (const [field] of FIELDS) {
      builder.set(id, at, field, sample.readFloatLE(offset));
      offset += 4;
    }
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
