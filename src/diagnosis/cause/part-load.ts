import { setImmediate as yieldToEvents } from "node:timers/promises";
import { MAX_IOPS } from "../../changes/kinds/qos/attributes.js";
import { forEachYielding } from "../../common/lists.js";
import type { DiagnosisInput, Metric } from "../diagnosis.js";
import type { History, Series } from "../history.js";
import type { Slowdown } from "../slowdown.js";
import { lastMeasured, valueAt } from "../statistics.js";
import type { SharedPart } from "../topology.js";

/** One way to count what a volume takes from a part. */
export interface Measure {
  name: string;
  /** The nearest unit that people know. */
  metric: Metric;
  perOperation: number;
  perMb: number;
  /** The weights of reads and of writes, where the source tells them apart. */
  read: number;
  write: number;
}

/** One host's load on a part, or that of a volume that belongs to no host. */
export interface User {
  host?: string;
  /** Its volumes on the part that were measured both before the slowdown and during it. */
  volumes: number[];
  measure: Measure;
  load: Float32Array;
}

export interface PartLoad {
  measure: Measure;
  users: User[];
  total: Float32Array;
}

const IOPS: Measure = { name: "IOPS", metric: "iops", perOperation: 1, perMb: 0, read: 1, write: 1 };
const RATE: Measure = { name: "MB/s", metric: "mbPerSecond", perOperation: 0, perMb: 1, read: 1, write: 1 };
const WRITE_RATE: Measure = { ...RATE, name: "MB/s of writes", read: 0 };
/** RAID turns a write into several operations, and a drive moves about 64 KB in the time of one. */
const DRIVE_WORK: Measure = { ...IOPS, name: "drive work", perMb: 16, write: 3 };

/** What each part can run out of, the usual one first. The measurements decide among them. */
export const MEASURES_OF: Readonly<Record<SharedPart["type"], readonly [Measure, ...Measure[]]>> = {
  pool: [IOPS, DRIVE_WORK],
  port: [RATE, IOPS],
  "mp-blade": [IOPS],
  "cache-partition": [WRITE_RATE],
};
export const PLAIN_MEASURES: Readonly<Record<Metric, Measure>> = { iops: IOPS, mbPerSecond: RATE };

const HOSTS_BETWEEN_YIELDS: number = 25;
const sums: WeakMap<History, Map<string, Float32Array>> = new WeakMap();

/** Adds up the load of a part's volumes for each host. */
export async function loadOnPart(
  input: DiagnosisInput,
  { part, volumes }: { part?: SharedPart; volumes: readonly number[] },
  measure: Measure,
  slowdown: Slowdown,
): Promise<PartLoad> {
  const { history, topology } = input;
  const hosts = new Map<string | number, { host?: string; measured: number[]; all: number }>();
  await forEachYielding(volumes, (id) => {
    const [series, host] = [history.volumes.get(id), topology.get(id)?.host];
    const found = hosts.get(host ?? id) ?? { host, measured: [], all: 0 };
    hosts.set(host ?? id, found);
    found.all++;
    if (series && isComparable(series, slowdown)) found.measured.push(id);
  });

  const users: User[] = [];
  const total = new Float32Array(history.times.length);
  for (const { host, measured, all } of hosts.values()) {
    if (measured.length === 0) continue;
    const scale = scaleFor(input, measured, all);
    // A volume's load is spread over its ports.
    const weightOf = (id: number): number =>
      scale / (topology.get(id)?.parts.filter(({ type }) => type === part?.type).length || 1);
    const load = await sumOf(history, measured, measure, weightOf);
    for (let sample = 0; sample < total.length; sample++) total[sample] = (total[sample] ?? 0) + (load[sample] ?? 0);
    if (users.push({ host, volumes: measured, measure, load }) % HOSTS_BETWEEN_YIELDS === 0) await yieldToEvents();
  }
  return { measure, users, total };
}

/** A host often has the same volumes on several parts, so each sum is kept for as long as the history. */
async function sumOf(
  history: History,
  volumes: readonly number[],
  measure: Measure,
  weightOf: (id: number) => number,
): Promise<Float32Array> {
  const known = sums.get(history) ?? new Map<string, Float32Array>();
  sums.set(history, known);
  const key = `${measure.name} ${volumes.map((id) => `${id}×${weightOf(id)}`).join()}`;
  const found = known.get(key);
  if (found) return found;

  const sum = new Float32Array(history.times.length);
  await forEachYielding(volumes, (id) => {
    const series = history.volumes.get(id);
    if (series) addTo(sum, series, measure, weightOf(id));
  });
  known.set(key, sum);
  return sum;
}

/**
 * The array measures only some of a host's volumes. A host's load is striped, so two or more stand for the rest. So
 * does a single one, if it was given QoS just to be measured.
 */
export function scaleFor({ history, topology }: DiagnosisInput, measured: readonly number[], all: number): number {
  const isSample = (id: number): boolean => topology.get(id)?.limits[0]?.iops === MAX_IOPS;
  return history.source === "array" && (measured.length > 1 || measured.some(isSample)) ? all / measured.length : 1;
}

/** A volume that has only just become measured would look like growth, and one that no longer is like a fall. */
export function isComparable({ iops }: Series, { calm, justBefore }: Slowdown): boolean {
  const [first, last] = [iops.findIndex(Number.isFinite), valueAt(lastMeasured(iops, 1), 0)];
  return first <= valueAt(calm, calm.length - 1) && last > valueAt(justBefore, justBefore.length - 1);
}

/** A gap is not zero load, so the nearest earlier value stands in, or else the first. */
export function addTo(sum: Float32Array, series: Series, measure: Measure, weight: number = 1): Float32Array {
  const { iops, mbPerSecond, writeShare } = series;
  const { perOperation, perMb, read, write } = measure;
  let last = Number.NaN;
  // This runs for every sample of every volume on a part, so it calls nothing.
  for (let sample = 0; sample < sum.length; sample++) {
    const amount = (iops[sample] ?? Number.NaN) * perOperation + (mbPerSecond[sample] || 0) * perMb;
    if (amount >= 0) {
      const isFirst = Number.isNaN(last);
      last = weight * amount * (writeShare ? read + (write - read) * (writeShare[sample] || 0) : 1);
      for (let earlier = 0; isFirst && earlier < sample; earlier++) sum[earlier] = (sum[earlier] ?? 0) + last;
    }
    if (last > 0) sum[sample] = (sum[sample] ?? 0) + last;
  }
  return sum;
}
