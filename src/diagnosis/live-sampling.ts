import { type Load, type MonitoredObject, readLoad } from "../array/resources/load.js";
import type { StorageArray } from "../array/storage-array.js";
import { type UpperLimits, upperLimitsOf } from "../changes/affected-objects.js";
import type { Kind, Reading } from "../changes/kind.js";
import { pause, SECOND } from "../common/time.js";

export interface Sample extends Load {
  /** Seconds since the first sample. */
  second: number;
  /** The limits at that moment. */
  upperLimits: UpperLimits;
}

/** A volume or a QoS group, with its settings when sampling starts. */
export interface SampledObject extends Reading {
  kind: Kind;
  monitored: MonitoredObject;
}

interface SamplingOptions {
  /** The load at the start, which the caller has already read. */
  first: Load;
  forMs: number;
  maxSamples: number;
  signal: AbortSignal;
}

/** Samples an object's load at even intervals. `planned` also counts the samples that could not be taken. */
export async function sampleLoad(
  array: StorageArray,
  { kind, subject, settings, monitored }: SampledObject,
  { first, forMs, maxSamples, signal }: SamplingOptions,
): Promise<{ samples: Sample[]; planned: number }> {
  const everySeconds = Math.ceil(forMs / SECOND / (maxSamples - 1));
  const samples: Sample[] = [{ ...first, second: 0, upperLimits: upperLimitsOf(settings) }];
  const startedAt = Date.now();
  for (let second = everySeconds; second * SECOND <= forMs && !signal.aborted; second += everySeconds) {
    const waitMs = startedAt + second * SECOND - Date.now();
    // When the array is slow, a sample is skipped so that the others stay on time.
    if (waitMs < 0) continue;
    await pause(waitMs, signal);
    // The limits are read each time, because people watch to see a change take effect.
    const reads = Promise.all([readLoad(array, monitored), kind.read(array, [subject])]);
    const [load, [reading] = []] = await reads.catch(() => []);
    if (load && reading) samples.push({ ...load, second, upperLimits: upperLimitsOf(reading.settings) });
  }
  return { samples, planned: Math.floor(forMs / SECOND / everySeconds) + 1 };
}
