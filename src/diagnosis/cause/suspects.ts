import type { DiagnosisInput, Metric, Suspect, TotalLimit, WorkloadLoad } from "../diagnosis.js";
import { distinctParts, isSamePart } from "../parts.js";
import { METRICS, recentSamples } from "../series.js";
import type { Slowdown } from "../slowdown.js";
import { loadOver, median, scaled } from "../statistics.js";
import type { SharedPart } from "../topology.js";
import { seriesOf, volumesByHost, type Workload } from "../workload.js";
import { type Riser, riseOf } from "./load-rises.js";
import { addTo, isComparable, scaleFor, type User } from "./part-load.js";

/** A volume is named instead of its host from this share of the host's rise. */
const ONE_VOLUME_SHARE: number = 0.8;
/** A limit leaves this much room over the usual load. */
const HEADROOM: number = 1.2;
/** What is usually idle still gets enough to keep its hosts from timing out. */
const LOWEST_LIMIT: Readonly<Record<Metric, number>> = { iops: 100, mbPerSecond: 10 };
/** Where the usual load is unknown, the limit is this share of the present one. */
const SHARE_WITHOUT_USUAL: number = 0.5;
/** The size of an operation has changed if one unit grew this much more than the other. */
const OTHER_SIZE_RATIO: number = 1.5;

export function hostOf({ topology }: DiagnosisInput, { host, volumes }: Pick<User, "host" | "volumes">): Workload {
  const all = host === undefined ? [] : (volumesByHost(topology).get(host) ?? []);
  return all.length > 1 ? { host, volumes: all } : { volumes };
}

/** Whether it is the victim, or the victim's host. */
export function isOwn(
  { topology, victim }: DiagnosisInput,
  { host, volumes }: Pick<User, "host" | "volumes">,
): boolean {
  return victim.volumes.some((id) => (host === undefined ? volumes.includes(id) : topology.get(id)?.host === host));
}

/** Whether what is measured of a host says something about more than one volume. */
export function standsForHost(input: DiagnosisInput, user: Pick<User, "host" | "volumes">): boolean {
  return user.volumes.length > 1 || scaleFor(input, user.volumes, hostOf(input, user).volumes.length) > 1;
}

/** The host that rose, or the one volume that made nearly all of its rise. */
export function whoRose(input: DiagnosisInput, riser: User, slowdown: Slowdown): WorkloadLoad[] {
  const host = hostOf(input, riser);
  const rises = host.volumes.flatMap((id) => {
    const series = input.history.volumes.get(id);
    if (!series || !isComparable(series, slowdown)) return [];
    const load = addTo(new Float32Array(series.iops.length), series, riser.measure);
    return [{ id, rise: riseOf(load, slowdown, 0)?.size ?? 0 }];
  });
  const first = rises.sort((a, b) => b.rise - a.rise).find(({ id }) => riser.volumes.includes(id));
  const together = rises.reduce((sum, { rise }) => sum + rise, 0);
  const isOne =
    first !== undefined && (rises.length > 1 ? first.rise > together * ONE_VOLUME_SHARE : !standsForHost(input, riser));
  return loadOf(input, isOne ? { volumes: [first.id] } : host, slowdown, first?.id);
}

/** A workload's load before the slowdown and now. Empty if it is not measured. */
export function loadOf(
  input: DiagnosisInput,
  workload: Workload,
  slowdown?: Slowdown,
  volume?: number,
): WorkloadLoad[] {
  const { history } = input;
  const known = workload.volumes.filter((id) => history.volumes.has(id));
  const comparable = known.filter((id) => {
    const series = history.volumes.get(id);
    return series && slowdown && isComparable(series, slowdown);
  });
  const measured = comparable.length > 0 ? comparable : known;
  const series = seriesOf(history, measured);
  const now = series && (loadOver(series, slowdown?.latest ?? []) ?? loadOver(series, recentSamples(history, series)));
  if (!series || !now) return [];

  const scale = scaleFor(input, measured, workload.volumes.length);
  const before = slowdown && loadOver(series, slowdown.before);
  return [
    {
      ...workload,
      volume: volume ?? measured[0] ?? 0,
      ...(scale > 1 && { measured: measured.length }),
      ...(before && { before: scaled(before, scale) }),
      now: scaled(now, scale),
    },
  ];
}

/** The suspects, and the one limit that covers them all. */
export function suspectsOf(
  input: DiagnosisInput,
  risers: readonly Riser[],
  slowdown: Slowdown,
): { suspects: Suspect[]; limit: TotalLimit } {
  const found = risers.flatMap((riser) =>
    whoRose(input, riser, slowdown).map((load) => {
      // A host's use of the part can have grown more than its IOPS or its MB/s, as it does with a turn to writes.
      const share = load.host === undefined && riser.volumes.length > 1 ? 1 : usualShare(riser, slowdown);
      return { load, share, metric: unitFor(load, riser.measure.metric) };
    }),
  );
  const suspects = found.map(({ load, share, metric }) => asSuspect(input, load, metric, allowed(load, metric, share)));
  const total = (metric: Metric): number =>
    rounded(
      metric,
      found.reduce((sum, { load, share }) => sum + allowed(load, metric, share), 0),
    );
  const units = METRICS.filter((metric) => found.some((each) => each.metric === metric));
  return { suspects, limit: Object.fromEntries(units.map((metric) => [metric, total(metric)])) };
}

/** For a busy neighbour whose usual load is unknown. */
export function suspectWithoutPast(input: DiagnosisInput, load: WorkloadLoad, metric: Metric): Suspect {
  return asSuspect(input, load, metric, load.now[metric] * SHARE_WITHOUT_USUAL);
}

function usualShare({ load }: Riser, { before, latest }: Slowdown): number {
  return median(load, before) / median(load, latest);
}

function allowed({ before, now }: WorkloadLoad, metric: Metric, share: number): number {
  const usual = Math.min(before?.[metric] ?? now[metric], now[metric] * share);
  return Math.max(LOWEST_LIMIT[metric], usual * HEADROOM);
}

/** The unit that grew more. A limit in it holds the burst back, and leaves the usual work alone afterwards. */
function unitFor({ before, now }: WorkloadLoad, ofPart: Metric): Metric {
  const sizeGrowth = before ? now.mbPerSecond / now.iops / (before.mbPerSecond / before.iops) : 1;
  if (sizeGrowth >= OTHER_SIZE_RATIO) return "mbPerSecond";
  return sizeGrowth <= 1 / OTHER_SIZE_RATIO ? "iops" : ofPart;
}

function rounded(metric: Metric, value: number): number {
  return Math.max(LOWEST_LIMIT[metric], Math.round(Number(value.toPrecision(2))));
}

function asSuspect({ topology, victim }: DiagnosisInput, load: WorkloadLoad, metric: Metric, value: number): Suspect {
  const partsOf = ({ volumes }: Workload): SharedPart[] =>
    distinctParts(volumes.flatMap((id) => topology.get(id)?.parts ?? []));
  const own = partsOf(load);
  const shares = partsOf(victim).filter((part) => own.some((other) => isSamePart(part, other)));
  return { ...load, shares, suggestedLimit: { metric, value: rounded(metric, value) } };
}
