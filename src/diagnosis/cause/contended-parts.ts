import { forEachYielding } from "../../common/lists.js";
import type { DiagnosisInput } from "../diagnosis.js";
import type { PartInUse } from "../parts.js";
import { allParts, isSamePart, keyOf } from "../parts.js";
import { type Slowdown, slowFrom } from "../slowdown.js";
import { median, quantile, spread, valueAt } from "../statistics.js";
import type { SharedPart, Topology } from "../topology.js";
import { hasGrown, slowedBy } from "./volume-delay.js";

export interface JudgedPart extends PartInUse {
  /** The volumes on it, other than the victim's, that are slow too. `alsoSlow` leaves out those whose load grew. */
  slow: number[];
  alsoSlow: number[];
  /** How many of them answer as fast as before. */
  unaffected: number;
  /** The factor by which nearly all of the slow ones have slowed. */
  slowedBy: number;
  /** Another host is slow there too, or the array itself reports the part as full. */
  isConfirmed: boolean;
}

/** A part is contended when at least this share of the neighbours that can tell are slow. */
const MIN_SLOW_SHARE: number = 0.6;
/** A part that has this share of the likeliest part's slow volumes cannot be told from it by who suffers. */
const TIE_SHARE: number = 0.85;
/** One volume that is well says more about a part than one that is slow, since that may wait for another part. */
const WEIGHT_OF_UNAFFECTED: number = 3;
/** A part needs an explanation of its own if other parts leave this share of its slow volumes unexplained. */
const MIN_UNEXPLAINED_SHARE: number = 0.1;
/** A part explains a volume's delay unless the volume's other part has slowed this many times more. */
const MUCH_SLOWER: number = 3;
/** A part that slows all its volumes this many times needs a cure, even if another is worse. */
const SEVERE: number = 4;
/** This many of a part's volumes show when it was slow. */
const VOLUMES_ASKED: number = 9;
/** The vendor's figures, in percent: up to the first is normal, and from the second it calls for action. */
export const WRITE_PENDING = { normal: 30, high: 50 } as const;

export function writePendingOf({ writePending }: DiagnosisInput, { type, id }: SharedPart): number {
  return (type === "cache-partition" ? writePending?.get(id) : undefined) ?? Number.NaN;
}

export interface Contended {
  /** The parts that best explain who is slow and who is not. Who suffers does not tell them apart. */
  likeliest: JudgedPart[];
  /** Other parts that are full as well. */
  further: JudgedPart[];
  /** Cache partitions with high write pending. That can be a cause, or the result of a full pool. */
  fullCaches: JudgedPart[];
}

/** Judges the victim's parts. When no neighbour is slow, the likeliest are those that no neighbour shows to have room. */
export async function contendedParts(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
  delayMs: number,
): Promise<Contended> {
  const judged = await judgeAll(input, slowdown, delayMs);
  const score = ({ slow, unaffected }: JudgedPart): number => slow.length - WEIGHT_OF_UNAFFECTED * unaffected;
  const place = ({ part }: JudgedPart): number => parts.findIndex((each) => isSamePart(each.part, part));
  const possible = judged
    .filter(({ alsoSlow, unaffected }) => alsoSlow.length >= MIN_SLOW_SHARE * (alsoSlow.length + unaffected))
    .filter(({ part }) => !(writePendingOf(input, part) <= WRITE_PENDING.normal))
    .sort((a, b) => score(b) - score(a) || place(a) - place(b));
  const own = possible.filter((each) => place(each) >= 0);
  const needed = withoutExplained(input.topology, possible).filter((each) => own.includes(each));
  const worst = Math.max(...needed.filter(isAllSlow).map(({ slowedBy }) => slowedBy));
  const severe = needed.filter((each) => isAllSlow(each) && each.slowedBy > Math.min(worst / MUCH_SLOWER, SEVERE));

  const first = severe[0] ?? needed[0] ?? own[0];
  const slowOnFirst = new Set(first?.slow);
  const likeliest = own.filter(
    (each) =>
      first &&
      each.slow.filter((id) => slowOnFirst.has(id)).length >= TIE_SHARE * slowOnFirst.size &&
      (isAllSlow(each) || !isAllSlow(first)),
  );
  return {
    likeliest,
    further: severe.filter((each) => !likeliest.includes(each)),
    // Only writes wait for a full cache partition, so it counts even if most of its volumes are well.
    fullCaches: judged
      .filter((each) => place(each) >= 0 && writePendingOf(input, each.part) >= WRITE_PENDING.high)
      .map((each) => ({ ...each, isConfirmed: true })),
  };
}

/** The slowdown without the samples in which this part was well. The victim then waited for something else. */
export function slowdownOf({ history }: DiagnosisInput, { alsoSlow }: JudgedPart, slowdown: Slowdown): Slowdown {
  const asked = spread(alsoSlow, VOLUMES_ASKED).map((id) => {
    const responseMs = history.volumes.get(id)?.responseMs;
    return { responseMs, slowMs: slowFrom(median(responseMs, slowdown.before)) };
  });
  const wasSlow = (sample: number): boolean =>
    2 * asked.filter(({ responseMs, slowMs }) => valueAt(responseMs, sample) <= slowMs).length <= asked.length;
  return { ...slowdown, during: slowdown.during.filter(wasSlow), earlier: slowdown.earlier.filter(wasSlow) };
}

function isAllSlow({ alsoSlow, unaffected }: JudgedPart): boolean {
  return unaffected <= alsoSlow.length * MIN_UNEXPLAINED_SHARE;
}

async function judgeAll(input: DiagnosisInput, slowdown: Slowdown, delayMs: number): Promise<JudgedPart[]> {
  const { topology, history, victim } = input;
  const factors = new Map<number, number>();
  await forEachYielding(history.volumes.keys(), (id) => factors.set(id, slowedBy(input, id, slowdown, delayMs)));
  for (const id of victim.volumes) factors.delete(id);
  const grown = new Set<number>();
  await forEachYielding(factors, ([id, factor]) => {
    if (factor > 1 && hasGrown(history.volumes.get(id), slowdown)) grown.add(id);
  });

  const ownHost = topology.get(victim.volumes[0] ?? -1)?.host;
  return [...allParts(topology).values()].map(({ part, volumes }) => {
    const slow = volumes.filter((id) => (factors.get(id) ?? 0) > 1);
    const alsoSlow = slow.filter((id) => !grown.has(id));
    const values = slow.map((id) => factors.get(id) ?? 1);
    return {
      part,
      volumes,
      slow,
      alsoSlow,
      unaffected: volumes.filter((id) => factors.get(id) === 1).length,
      slowedBy: quantile(values, [...values.keys()], 0.2),
      isConfirmed: alsoSlow.some((id) => ownHost === undefined || topology.get(id)?.host !== ownHost),
    };
  });
}

/** Leaves out each part whose slow volumes are on other parts that explain their delay, starting with the last. */
function withoutExplained(topology: Topology, parts: readonly JudgedPart[]): JudgedPart[] {
  const kept = new Map(parts.map((each) => [keyOf(each.part), each]));
  for (const { part, slow, slowedBy } of parts.toReversed()) {
    const explains = (other: SharedPart): boolean =>
      !isSamePart(other, part) && (kept.get(keyOf(other))?.slowedBy ?? 0) * MUCH_SLOWER > slowedBy;
    const unexplained = slow.filter((id) => !topology.get(id)?.parts.some(explains));
    if (unexplained.length <= slow.length * MIN_UNEXPLAINED_SHARE) kept.delete(keyOf(part));
  }
  return [...kept.values()];
}
