import { sumOf } from "../common/lists.js";
import { totalThroughput } from "../common/load.js";
import { MINUTE, parseDuration, SECOND } from "../common/time.js";
import type { TypicalLoad } from "./diagnosis.js";
import type { History } from "./history.js";

/** Only the array itself reports what hosts ask for. */
export type Measurement = TypicalLoad & { askedIops?: number; askedMbPerSecond?: number };

/** An average over a time that ends `at`, and that began no earlier than `from`. */
export type TimedMeasurement = Measurement & { from: number; at: number };

/** The array's own figures cover its last second. */
export const LIVE_WINDOW_MS: number = SECOND;
/** A recording rule or an exporter hides how long it averages. This is the usual choice, and Prometheus's look-back. */
const HIDDEN_WINDOW_MS: number = 5 * MINUTE;

/** Real load never gives the same figures twice, unless there is none. */
export function isRepeat(one: Measurement, earlier: Measurement | undefined): boolean {
  const keys = ["iops", "mbPerSecond", "responseMs"] as const;
  return one.iops > 0 && keys.every((key) => one[key] === earlier?.[key]);
}

/** How far back one of a source's measurements may reach. `queries` are those that Prometheus is asked. */
export function windowOf({ source, stepMs }: History, queries: readonly string[] = []): number {
  if (source !== "prometheus") return stepMs;
  const ranges = [...queries.join(" ").matchAll(/(?:\[\s*|offset\s+)(\d\w*)/g)];
  // A point shows the last scrape before it, which may be a step old.
  return stepMs + Math.max(HIDDEN_WINDOW_MS, ...ranges.map(([, range = ""]) => parseDuration(range) ?? 0));
}

/** A volume's measurements, oldest first, without gaps and without repeats. */
export function measurementsOf(history: History, volume: number, windowMs: number): TimedMeasurement[] {
  const series = history.volumes.get(volume);
  if (!series) return [];
  const found: TimedMeasurement[] = [];
  for (const [index, at] of history.times.entries()) {
    const read = (values: Float32Array | undefined): number | undefined =>
      Number.isFinite(values?.[index]) ? values?.[index] : undefined;
    const [iops, mbPerSecond, last] = [read(series.iops), read(series.mbPerSecond), found.at(-1)];
    if (iops === undefined || mbPerSecond === undefined) continue;
    const asked = { askedIops: read(series.askedIops), askedMbPerSecond: read(series.askedMbPerSecond) };
    const load = { iops, mbPerSecond, responseMs: read(series.responseMs), ...asked };
    if (isRepeat(load, last)) continue;
    // An exporter that collects seldom averages over all the time since its last figure.
    const from = Math.min(at - windowMs, history.source === "prometheus" && last ? last.at : at);
    found.push({ ...load, from, at });
  }
  return found;
}

/** The load of several volumes together. What they ask for is known only if it is known of each. */
export function totalOf(loads: readonly Measurement[]): Measurement {
  const timed = sumOf(loads, ({ iops, responseMs }) => (responseMs ? iops : 0));
  return {
    ...totalThroughput(loads),
    responseMs: timed > 0 ? sumOf(loads, ({ iops, responseMs = 0 }) => iops * responseMs) / timed : undefined,
    ...(loads.every(({ askedIops }) => askedIops !== undefined) && {
      askedIops: sumOf(loads, ({ askedIops = 0 }) => askedIops),
      askedMbPerSecond: sumOf(loads, ({ askedMbPerSecond = 0 }) => askedMbPerSecond),
    }),
  };
}
