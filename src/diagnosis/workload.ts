import { z } from "zod";
import type { History, Series } from "./history.js";
import type { Topology } from "./topology.js";

/** A host with its volumes, or one volume by itself. */
export const workloadSchema = z.object({ host: z.string().optional(), volumes: z.array(z.number()).readonly() });
export type Workload = z.infer<typeof workloadSchema>;

const LOADS = ["iops", "mbPerSecond", "askedIops", "askedMbPerSecond"] as const;
/** These are averages over operations, so a busy volume counts more. */
const AVERAGES = ["responseMs", "writeShare"] as const;
const MAX_GAP_SAMPLES: number = 6;

const byHost: WeakMap<Topology, Map<string, number[]>> = new WeakMap();

export function volumesByHost(topology: Topology): ReadonlyMap<string, readonly number[]> {
  let hosts = byHost.get(topology);
  if (!hosts) {
    hosts = new Map();
    for (const { id, host } of topology.values()) {
      if (host === undefined) continue;
      if (!hosts.get(host)?.push(id)) hosts.set(host, [id]);
    }
    byHost.set(topology, hosts);
  }
  return hosts;
}

/** The load of several volumes as that of one. Undefined if none of them is measured. */
export function seriesOf(history: History, volumes: readonly number[]): Series | undefined {
  const all = volumes.flatMap((id) => history.volumes.get(id) ?? []);
  const [first] = all;
  if (!first || all.length === 1) return first;

  const sum: Series = { ...first };
  for (const field of LOADS) {
    const columns = all.flatMap((series) => series[field] ?? []);
    if (columns.length === all.length) sum[field] = addUp(columns);
    else if (field === "askedIops" || field === "askedMbPerSecond") sum[field] = undefined;
  }
  for (const field of AVERAGES) {
    if (all.some((series) => series[field])) sum[field] = weightedMean(all, field, first.iops.length);
  }
  return sum;
}

/** A gap in one volume is not a fall in the total, so its last value stands in for a few samples. */
function addUp(columns: readonly Float32Array[]): Float32Array {
  const length = columns[0]?.length ?? 0;
  const total = new Float32Array(length);
  const isMeasured = new Uint8Array(length);
  for (const values of columns) {
    let [last, lastAt] = [Number.NaN, -1];
    for (let sample = 0; sample < length; sample++) {
      const value = values[sample] ?? Number.NaN;
      if (!Number.isNaN(value)) {
        last = value;
        lastAt = sample;
        isMeasured[sample] = 1;
      }
      if (lastAt >= 0 && sample - lastAt <= MAX_GAP_SAMPLES) total[sample] = (total[sample] ?? 0) + last;
    }
  }
  return total.map((value, sample) => (isMeasured[sample] ? value : Number.NaN));
}

function weightedMean(all: readonly Series[], field: (typeof AVERAGES)[number], length: number): Float32Array {
  const [weighted, weights] = [new Float64Array(length), new Float64Array(length)];
  for (const { iops, [field]: values } of all) {
    for (let sample = 0; values && sample < length; sample++) {
      const [value = Number.NaN, weight = Number.NaN] = [values[sample], iops[sample]];
      if (Number.isNaN(value + weight)) continue;
      weighted[sample] = (weighted[sample] ?? 0) + value * weight;
      weights[sample] = (weights[sample] ?? 0) + weight;
    }
  }
  return Float32Array.from(weighted, (value, sample) => value / (weights[sample] ?? 0));
}
