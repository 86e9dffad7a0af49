import { forEachYielding } from "../common/lists.js";
import type { JudgedPart } from "./contended-parts.js";
import type { DiagnosisInput, Metric } from "./diagnosis.js";
import type { Slowdown } from "./slowdown.js";
import { median, quantile, valueAt } from "./statistics.js";
import type { SharedPart } from "./topology.js";

export interface Rise {
  volume: number;
  /** In IOPS or MB/s, reduced where the rise is out of step with the slowdown. */
  size: number;
}

/** The volumes whose growth explains a part's contention, likeliest first. The slow volume may be among them. */
export interface Explanation {
  part: JudgedPart;
  metric: Metric;
  rises: Rise[];
  /** The part's measured load now, as a multiple of its load before. */
  growth: number;
}

/** What each part runs out of, the usual one first. */
export const METRICS_OF: Readonly<Record<SharedPart["type"], readonly [Metric, ...Metric[]]>> = {
  pool: ["iops", "mbPerSecond"],
  port: ["mbPerSecond", "iops"],
  "mp-blade": ["iops"],
  "cache-partition": ["mbPerSecond"],
};
/** Less than this fills no part of an array, however large it is for the volume. */
export const MIN_LOAD: Readonly<Record<Metric, number>> = { iops: 500, mbPerSecond: 30 };
/** A volume has grown at this multiple of its usual load. */
const MIN_GROWTH: number = 1.5;
/** The load that a volume or a part stayed under for this share of the normal time did no harm. */
const HARMLESS_QUANTILE: number = 0.9;
/** The least share of a rise that came with the slowdown and not earlier. It is low because of ramps. */
const MIN_SHARE_AT_START: number = 0.15;
/** A volume's load counts as raised in a sample from this share of its rise on. */
const RAISED_SHARE: number = 0.3;
/** The load must be raised in this share of the slow samples. */
const MIN_RAISED_SAMPLES: number = 0.75;
/** The first suspect's rise as a share of the part's earlier load. More is asked for where the evidence is weaker. */
const MIN_SHARE_OF_PART = { usual: 0.2, weakEvidence: 0.6 } as const;
/** Further suspects are named from this share of the first one's rise. */
const MIN_SHARE_OF_FIRST: number = 0.25;

/** How much a load rose in step with the slowdown: 0 if it did not, or if it was not measured before. */
export function riseInStep(values: Float32Array, slowdown: Slowdown, minimum: number): number {
  const now = median(values, slowdown.latest);
  if (!(now > minimum)) return 0;
  const usual = median(values, slowdown.before);
  const rise = now - usual;
  if (!(rise > minimum && now >= usual * MIN_GROWTH)) return 0;
  if (now <= quantile(values, slowdown.before, HARMLESS_QUANTILE)) return 0;

  // A load that was already there while all was well is not the cause, and neither is one that came afterwards.
  const justBefore = median(values, slowdown.justBefore);
  const atStart = Number.isNaN(justBefore) ? rise : Math.min(rise, now - justBefore);
  const raisedFrom = usual + rise * RAISED_SHARE;
  if (atStart < rise * MIN_SHARE_AT_START) return 0;
  if (quantile(values, slowdown.first, 1) < usual + rise * MIN_SHARE_AT_START) return 0;
  let [measured, raised] = [0, 0];
  for (const sample of slowdown.during) {
    if (valueAt(values, sample) >= 0) measured++;
    if (valueAt(values, sample) >= raisedFrom) raised++;
  }
  return raised >= measured * MIN_RAISED_SAMPLES ? Math.sqrt(rise * atStart) : 0;
}

export async function explain(
  input: DiagnosisInput,
  part: JudgedPart,
  slowdown: Slowdown,
): Promise<Explanation | undefined> {
  for (const metric of METRICS_OF[part.part.type]) {
    const explanation = await explainIn(metric, input, part, slowdown);
    if (explanation) return explanation;
  }
  return undefined;
}

async function explainIn(
  metric: Metric,
  input: DiagnosisInput,
  part: JudgedPart,
  slowdown: Slowdown,
): Promise<Explanation | undefined> {
  const { history, volume } = input;
  const { before, latest } = slowdown;
  const total = new Float64Array(history.times.length);
  const rises: Rise[] = [];
  await forEachYielding([volume, ...part.neighbours], (id) => {
    const values = history.volumes.get(id)?.[metric];
    // A volume that has only just become measured would look like growth.
    if (!values || !(addTo(total, values, before) && addTo(total, values, latest))) return;
    const size = riseInStep(values, slowdown, MIN_LOAD[metric]);
    if (size > 0) rises.push({ volume: id, size });
  });
  const [first] = rises.sort((a, b) => b.size - a.size);
  const [totalBefore, totalNow] = [median(total, before), median(total, latest)];
  if (!first || totalNow <= quantile(total, before, HARMLESS_QUANTILE)) return undefined;

  const values = history.volumes.get(first.volume)?.[metric];
  const isWeak = part.alsoSlow.length === 0 || metric !== METRICS_OF[part.part.type][0];
  const needed = totalBefore * MIN_SHARE_OF_PART[isWeak ? "weakEvidence" : "usual"];
  if (Math.min(median(values, latest) - median(values, before), totalNow - totalBefore) < needed) return undefined;
  const named = rises.filter(({ size }) => size >= first.size * MIN_SHARE_OF_FIRST);
  return { part, metric, rises: named, growth: totalNow / totalBefore };
}

/** Gaps are filled with the volume's median, since they are not zero. Says whether anything was measured. */
function addTo(total: Float64Array, values: Float32Array, samples: readonly number[]): boolean {
  let filler: number | undefined;
  for (const sample of samples) {
    let value = valueAt(values, sample);
    if (Number.isNaN(value)) {
      filler ??= median(values, samples);
      if (Number.isNaN(filler)) return false;
      value = filler;
    }
    total[sample] = valueAt(total, sample) + value;
  }
  return samples.length > 0;
}
