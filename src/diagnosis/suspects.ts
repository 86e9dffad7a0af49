import { forEachYielding } from "../common/lists.js";
import { isSamePart, type PartInUse } from "./contended-parts.js";
import type { DiagnosisInput, Metric, Suspect } from "./diagnosis.js";
import { METRICS_OF, MIN_LOAD } from "./load-rises.js";
import { isRecent, latestLoad, recentSamples } from "./series.js";
import type { Slowdown } from "./slowdown.js";
import { loadOver, median, type Samples } from "./statistics.js";

export const MAX_SUSPECTS: number = 3;
/** A limit leaves a volume this much room over its usual load. */
const HEADROOM: number = 1.2;
/** A volume that is usually idle still gets enough to keep its hosts from timing out. */
const LOWEST_LIMIT: Readonly<Record<Metric, number>> = { iops: 100, mbPerSecond: 10 };
/** Where the usual load is unknown, the limit is this share of the present one. */
const SHARE_WITHOUT_USUAL: number = 0.5;
/** With no rise to go by, a volume is blamed only for this share of a part's load, with this share of it measured. */
const DOMINANT = { shareOfLoad: 2 / 3, shareMeasured: 0.8 } as const;
/** A neighbour is worth a look from this share of the part's measured load. */
const MIN_BUSY_SHARE: number = 0.15;

export function describeSuspect(input: DiagnosisInput, id: number, metric: Metric, slowdown?: Slowdown): Suspect[] {
  const { history, topology, volume } = input;
  const series = history.volumes.get(id);
  if (!series) return [];
  const now = (slowdown && loadOver(series, slowdown.latest)) ?? loadOver(series, recentSamples(history, series));
  if (!now) return [];
  const before = slowdown && loadOver(series, slowdown.before);
  const own = topology.get(volume)?.parts ?? [];
  const shares = own.filter((part) => topology.get(id)?.parts.some((other) => isSamePart(part, other)));
  const wanted = before ? before[metric] * HEADROOM : now[metric] * SHARE_WITHOUT_USUAL;
  const value = Math.max(LOWEST_LIMIT[metric], Math.round(Number(wanted.toPrecision(2))));
  return [{ volume: id, ...(before && { before }), now, shares, suggestedLimit: { metric, value } }];
}

/** The busiest neighbours on a part that have no earlier load to compare with. */
export async function busiestWithoutPast(
  input: DiagnosisInput,
  { part, neighbours }: PartInUse,
  slowdown?: Slowdown,
): Promise<{ busiest: Suspect[]; metric: Metric; isFirstDominant: boolean }> {
  const { history, topology, volume } = input;
  const [metric] = METRICS_OF[part.type];
  const before: Samples = slowdown?.before ?? [];
  const loads: { id: number; load: number }[] = [];
  let [total, unmeasured] = [0, 0];
  await forEachYielding([volume, ...neighbours], (id) => {
    const series = history.volumes.get(id);
    if (!series || !isMeasured(input, id)) {
      if (topology.get(id)?.canHaveQos) unmeasured++;
      return;
    }
    const load = median(series[metric], recentSamples(history, series)) || 0;
    total += load;
    if (id !== volume && load >= MIN_LOAD[metric] && Number.isNaN(median(series[metric], before)))
      loads.push({ id, load });
  });
  const busy = loads.filter(({ load }) => load >= total * MIN_BUSY_SHARE).sort((a, b) => b.load - a.load);
  return {
    busiest: busy.slice(0, MAX_SUSPECTS).flatMap(({ id }) => describeSuspect(input, id, metric, slowdown)),
    metric,
    isFirstDominant:
      (busy[0]?.load ?? 0) >= total * DOMINANT.shareOfLoad &&
      1 - unmeasured / neighbours.length >= DOMINANT.shareMeasured,
  };
}

export function isMeasured({ history, now }: DiagnosisInput, id: number): boolean {
  const latest = latestLoad(history, id);
  return latest !== undefined && isRecent(history, latest.at, now);
}
