import { forEachYielding } from "../common/lists.js";
import type { DiagnosisInput } from "./diagnosis.js";
import { bindingLimit, METRICS } from "./series.js";
import type { Slowdown } from "./slowdown.js";
import { median } from "./statistics.js";
import type { SharedPart } from "./topology.js";

/** One of the slow volume's parts, with the other volumes on it. */
export interface PartInUse {
  part: SharedPart;
  neighbours: number[];
}

export interface JudgedPart extends PartInUse {
  alsoSlow: number[];
  /** How many neighbours answer as fast as before. */
  unaffected: number;
}

type State = "slow" | "unaffected" | "unknown";

/** A neighbour suffers too from this rise. The bar is lower than the volume's, since the time is already known. */
const ALSO_SLOW_RATIO: number = 1.25;
/** A queue delays all who wait in it, so a neighbour's delay is at least this share of the volume's. */
const MIN_SHARE_OF_DELAY: number = 0.1;
/** A volume whose load grew this much may be slow for that reason alone, so it says nothing about the part. */
const OWN_GROWTH_RATIO: number = 2;
/** A part is contended when at least this share of the neighbours that can tell are slow. */
const MIN_SLOW_SHARE: number = 0.6;
/** Parts that score this close to the best cannot be told apart by who suffers. */
const TIE_SHARE: number = 0.85;

export function isSamePart(a: SharedPart, b: SharedPart): boolean {
  return a.type === b.type && a.id === b.id;
}

export function partsInUse({ volume, topology }: DiagnosisInput): PartInUse[] {
  const inUse = (topology.get(volume)?.parts ?? []).map((part): PartInUse => ({ part, neighbours: [] }));
  for (const { id, parts } of topology.values()) {
    if (id === volume) continue;
    for (const { part, neighbours } of inUse) if (parts.some((other) => isSamePart(part, other))) neighbours.push(id);
  }
  return inUse;
}

/**
 * The parts that best explain who is slow and who is not, best first. When no neighbour is slow, these are the
 * parts that no neighbour shows to have room.
 */
export async function contendedParts(
  input: DiagnosisInput,
  parts: readonly PartInUse[],
  slowdown: Slowdown,
): Promise<JudgedPart[]> {
  const own = input.history.volumes.get(input.volume)?.responseMs;
  const delayMs = median(own, slowdown.latest) - median(own, slowdown.before);
  const states = new Map<number, State>();
  const judged: JudgedPart[] = [];
  for (const inUse of parts) {
    const result: JudgedPart = { ...inUse, alsoSlow: [], unaffected: 0 };
    await forEachYielding(inUse.neighbours, (id) => {
      const state = states.get(id) ?? stateOf(input, id, slowdown, delayMs);
      states.set(id, state);
      if (state === "slow") result.alsoSlow.push(id);
      if (state === "unaffected") result.unaffected++;
    });
    judged.push(result);
  }
  const score = ({ alsoSlow, unaffected }: JudgedPart): number => alsoSlow.length - unaffected;
  const possible = judged
    .filter(({ alsoSlow, unaffected }) => alsoSlow.length >= MIN_SLOW_SHARE * (alsoSlow.length + unaffected))
    .sort((a, b) => score(b) - score(a));
  const best = possible[0];
  return best ? possible.filter((part) => score(part) >= score(best) * TIE_SHARE) : [];
}

function stateOf({ history, topology }: DiagnosisInput, id: number, slowdown: Slowdown, delayMs: number): State {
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
