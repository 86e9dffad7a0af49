import { forEachYielding } from "../common/lists.js";
import type { DiagnosisInput } from "./diagnosis.js";
import { bindingLimit, METRICS } from "./series.js";
import type { Slowdown } from "./slowdown.js";
import { median } from "./statistics.js";
import type { SharedPart, Topology } from "./topology.js";

/** One of the victim's parts. */
export interface PartInUse {
  part: SharedPart;
  /** All volumes on it, and those that are not the victim's. */
  volumes: number[];
  neighbours: number[];
}

export interface JudgedPart extends PartInUse {
  /** The neighbours that are slow too, and those that answer as fast as before. */
  alsoSlow: number[];
  unaffected: number[];
  /** Another host is slow there too, or the array itself reports the part as full. */
  isConfirmed: boolean;
}

export type State = "slow" | "unaffected" | "unknown";

/** A neighbour suffers too from this rise. The bar is lower than the victim's, since the time is already known. */
const ALSO_SLOW_RATIO: number = 1.25;
/** A queue delays all who wait in it, so a neighbour's delay is at least this share of the victim's. */
const MIN_SHARE_OF_DELAY: number = 0.1;
/** A volume whose load grew this much may be slow for that reason alone, so it says nothing about the part. */
const OWN_GROWTH_RATIO: number = 2;
/** A part is contended when at least this share of the neighbours that can tell are slow. */
const MIN_SLOW_SHARE: number = 0.6;
/** Parts that score this close to the best cannot be told apart by who suffers. */
const TIE_SHARE: number = 0.85;
/** The vendor's figures, in percent: up to the first is normal, and from the second it calls for action. */
export const WRITE_PENDING = { normal: 30, high: 50 } as const;

export function isSamePart(a: SharedPart, b: SharedPart): boolean {
  return a.type === b.type && a.id === b.id;
}

/** The parts that some of the victim's volumes use, pools first. */
export function partsInUse(
  topology: Topology,
  victim: readonly number[],
  used: readonly number[] = victim,
): PartInUse[] {
  const inUse: PartInUse[] = [];
  for (const part of used.flatMap((id) => topology.get(id)?.parts ?? [])) {
    if (!inUse.some((each) => isSamePart(each.part, part))) inUse.push({ part, volumes: [], neighbours: [] });
  }
  const own = new Set(victim);
  for (const { id, parts } of topology.values()) {
    for (const { part, volumes, neighbours } of inUse) {
      if (!parts.some((other) => isSamePart(part, other))) continue;
      volumes.push(id);
      if (!own.has(id)) neighbours.push(id);
    }
  }
  return inUse.sort((a, b) => Number(b.part.type === "pool") - Number(a.part.type === "pool"));
}

export function writePendingOf({ writePending }: DiagnosisInput, { type, id }: SharedPart): number {
  return (type === "cache-partition" ? writePending?.get(id) : undefined) ?? Number.NaN;
}

/**
 * The parts that explain who is slow and who is not, best first. When no neighbour is slow, these are the parts that
 * no neighbour shows to have room.
 */
export async function contendedParts(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
  delayMs: number,
): Promise<JudgedPart[]> {
  const { topology, victim } = input;
  const ownHost = topology.get(victim.volumes[0] ?? -1)?.host;
  const isOfOtherHost = (id: number): boolean => ownHost === undefined || topology.get(id)?.host !== ownHost;
  const states = new Map<number, State>();
  const judged: JudgedPart[] = [];
  for (const inUse of parts) {
    const found: Record<State, number[]> = { slow: [], unaffected: [], unknown: [] };
    await forEachYielding(inUse.neighbours, (id) => {
      const state = states.get(id) ?? stateOf(input, id, slowdown, delayMs);
      states.set(id, state);
      found[state].push(id);
    });
    judged.push({
      ...inUse,
      alsoSlow: found.slow,
      unaffected: found.unaffected,
      isConfirmed: found.slow.some(isOfOtherHost),
    });
  }

  const score = ({ alsoSlow, unaffected }: JudgedPart): number => alsoSlow.length - unaffected.length;
  const possible = judged
    .filter((each) => isMostlySlow(each) && !(writePendingOf(input, each.part) <= WRITE_PENDING.normal))
    .sort((a, b) => score(b) - score(a));
  const [best] = possible;
  const onBest = new Set(best?.volumes);
  // Two parts can be full at once. The second then has slow volumes that the first does not account for.
  const isSlowBeyondBest = ({ alsoSlow, unaffected }: JudgedPart): boolean => {
    const beyond = alsoSlow.filter((id) => !onBest.has(id));
    return beyond.length > 0 && isMostlySlow({ alsoSlow: beyond, unaffected });
  };
  const contended = possible.filter(
    (each) => (best && score(each) >= score(best) * TIE_SHARE) || isSlowBeyondBest(each),
  );

  // Only writes wait for a full cache partition, so it counts even if most of its volumes are well.
  const full = judged.filter(({ part }) => writePendingOf(input, part) >= WRITE_PENDING.high);
  return [...contended.filter((each) => !full.includes(each)), ...full.map((each) => ({ ...each, isConfirmed: true }))];
}

function isMostlySlow({ alsoSlow, unaffected }: Pick<JudgedPart, "alsoSlow" | "unaffected">): boolean {
  return alsoSlow.length >= MIN_SLOW_SHARE * (alsoSlow.length + unaffected.length);
}

/** What a volume's response time says about its parts, when the victim's has grown by `delayMs`. */
export function stateOf({ history, topology }: DiagnosisInput, id: number, slowdown: Slowdown, delayMs: number): State {
  const series = history.volumes.get(id);
  if (!series) return "unknown";

  const { before, latest } = slowdown;
  const [beforeMs, nowMs] = [median(series.responseMs, before), median(series.responseMs, latest)];
  if (Number.isNaN(beforeMs + nowMs) || bindingLimit(history, topology, id, latest)) return "unknown";
  if (nowMs < beforeMs * ALSO_SLOW_RATIO || nowMs - beforeMs < delayMs * MIN_SHARE_OF_DELAY) {
    // The same delay would be lost in the response time of a volume that is always slow.
    return delayMs < beforeMs * (ALSO_SLOW_RATIO - 1) ? "unknown" : "unaffected";
  }
  const grew = METRICS.some(
    (metric) => median(series[metric], latest) > OWN_GROWTH_RATIO * median(series[metric], before),
  );
  return grew ? "unknown" : "slow";
}
