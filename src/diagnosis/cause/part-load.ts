import { MAX_IOPS } from "../../changes/kinds/qos/attributes.js";
import { forEachYielding } from "../../common/lists.js";
import type { DiagnosisInput, Metric } from "../diagnosis.js";
import type { Series } from "../history.js";
import type { Slowdown } from "../slowdown.js";
import { lastMeasured, valueAt } from "../statistics.js";
import type { SharedPart } from "../topology.js";

/** One way to count what a volume takes from a part. */
export interface Measure {
  /** The nearest unit that people know. */
  metric: Metric;
  at(series: Series, sample: number): number;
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

/** RAID turns a write into several operations, and a drive moves about this much in the time of one. */
const COST = { write: 3, mbPerOperation: 1 / 16 } as const;

const IOPS: Measure = { metric: "iops", at: ({ iops }, sample) => valueAt(iops, sample) };
const RATE: Measure = { metric: "mbPerSecond", at: ({ mbPerSecond }, sample) => valueAt(mbPerSecond, sample) };
const WRITE_RATE: Measure = {
  metric: "mbPerSecond",
  at: (series, sample) => RATE.at(series, sample) * (series.writeShare ? valueAt(series.writeShare, sample) || 0 : 1),
};
/** In small reads a second. */
const DRIVE_WORK: Measure = {
  metric: "iops",
  at: (series, sample) =>
    (IOPS.at(series, sample) + (RATE.at(series, sample) || 0) / COST.mbPerOperation) *
    (1 + (COST.write - 1) * (valueAt(series.writeShare, sample) || 0)),
};

/** What each part can run out of, the usual one first. The measurements decide among them. */
export const MEASURES_OF: Readonly<Record<SharedPart["type"], readonly [Measure, ...Measure[]]>> = {
  pool: [IOPS, DRIVE_WORK],
  port: [RATE, IOPS],
  "mp-blade": [IOPS],
  "cache-partition": [WRITE_RATE],
};
export const PLAIN_MEASURES: Readonly<Record<Metric, Measure>> = { iops: IOPS, mbPerSecond: RATE };

/** Adds up the load of a part's volumes for each host. */
export async function loadOnPart(
  input: DiagnosisInput,
  { part, volumes }: { part?: SharedPart; volumes: readonly number[] },
  measure: Measure,
  slowdown: Slowdown,
): Promise<PartLoad> {
  const { history, topology } = input;
  const { length } = history.times;
  const users = new Map<string | number, User>();
  const counts = new Map<string | undefined, number>();
  await forEachYielding(volumes, (id) => {
    const [series, { host, parts = [] } = {}] = [history.volumes.get(id), topology.get(id)];
    counts.set(host, (counts.get(host) ?? 0) + 1);
    if (!series || !isComparable(series, slowdown)) return;

    const user = users.get(host ?? id) ?? { host, volumes: [], measure, load: new Float32Array(length) };
    users.set(host ?? id, user);
    user.volumes.push(id);
    // A volume's load is spread over its ports.
    addTo(user.load, series, measure, 1 / Math.max(1, parts.filter(({ type }) => type === part?.type).length));
  });

  const total = new Float32Array(length);
  await forEachYielding(users.values(), ({ host, volumes: measured, load }) => {
    const scale = host === undefined ? 1 : scaleFor(input, measured, counts.get(host) ?? 1);
    for (let sample = 0; sample < length; sample++) {
      load[sample] = valueAt(load, sample) * scale;
      total[sample] = valueAt(total, sample) + valueAt(load, sample);
    }
  });
  return { measure, users: [...users.values()], total };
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
  let last = measure.at(series, series.iops.findIndex(Number.isFinite)) || 0;
  for (let sample = 0; sample < sum.length; sample++) {
    const value = measure.at(series, sample);
    if (!Number.isNaN(value)) last = value;
    sum[sample] = valueAt(sum, sample) + last * weight;
  }
  return sum;
}
