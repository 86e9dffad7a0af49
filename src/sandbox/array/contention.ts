import { USUAL_WRITE_SHARE, writeShareOf } from "./demand.js";
import type { Capacity, Demand, Ldev } from "./state.js";

export const IDLE_RESPONSE_US: number = 400;

const HEAVY_IOPS: number = 1000;
const HEAVY_MB_PER_SECOND: number = 50;

/** A part answers at its usual speed up to this share of its capacity. */
const CALM_UTILISATION: number = 0.8;
const SLOWDOWN_WHEN_FULL: number = 12;

/** Far beyond any wait that a bounded queue allows. */
const MOST_SLOWDOWN: number = 100_000;

/** With parity, a write costs a pool as much as this many reads. */
const READS_PER_WRITE: number = 4;
/** A pool serves a block up to this size as one operation, and a larger one as several. */
const KB_PER_OPERATION: number = 64;
/** Still larger blocks are streamed as whole stripes, and then the port is what limits them. */
const MOST_OPERATIONS_PER_BLOCK: number = 16;

/** What a volume wants of a part, and the most of it that its queue lets it take at the idle response time. */
interface Claim {
  wanted: number;
  most: number;
}

interface PartUse {
  part: string;
  capacity: number;
  /** How much of the capacity one I/O a second takes. */
  cost: number;
}

export interface Outcome {
  /** The IOPS that the fullest part leaves to the volume. */
  served: number;
  /** How many times longer than usual each I/O takes. */
  slowdown: number;
}

/**
 * Lighter volumes suffer from contention but hold nobody up, which keeps the sums short on a full array.
 * One with a bounded queue always counts, because a striped host is heavy only in total.
 */
export function isHeavy({ iops, kbPerIo, queueDepth }: Demand): boolean {
  return queueDepth !== undefined || iops >= HEAVY_IOPS || (iops * kbPerIo) / 1024 >= HEAVY_MB_PER_SECOND;
}

function slowdownAt(utilisation: number): number {
  const pressure = Math.min(Math.max(utilisation - CALM_UTILISATION, 0) / (1 - CALM_UTILISATION), 1);
  return 1 + (SLOWDOWN_WHEN_FULL - 1) * pressure ** 2;
}

/** In operations of the usual mix and size. */
function poolCostOf(demand: Demand): number {
  const inReads = (writeShare: number): number => 1 + (READS_PER_WRITE - 1) * writeShare;
  const operations = Math.min(Math.max(demand.kbPerIo / KB_PER_OPERATION, 1), MOST_OPERATIONS_PER_BLOCK);
  return (inReads(writeShareOf(demand)) / inReads(USUAL_WRITE_SHARE)) * operations;
}

/** By Little's law, at the idle response time. */
function mostIopsOf({ queueDepth = Number.POSITIVE_INFINITY }: Demand): number {
  return (queueDepth * 1e6) / IDLE_RESPONSE_US;
}

/** Longer waits make bounded queues ask for less. This finds the wait at which the part keeps up with them. */
function settledSlowdown(claims: readonly Claim[], capacity: number): number {
  const keepsUp = (slowdown: number): boolean => {
    const used = claims.reduce((total, { wanted, most }) => total + Math.min(wanted, most / slowdown), 0) / capacity;
    return used <= 1 && slowdownAt(used) <= slowdown;
  };
  if (keepsUp(1)) return 1;
  if (!keepsUp(MOST_SLOWDOWN)) return SLOWDOWN_WHEN_FULL;
  let [low, high] = [1, MOST_SLOWDOWN];
  while (high / low > 1.001) {
    const middle = Math.sqrt(low * high);
    [low, high] = keepsUp(middle) ? [low, middle] : [middle, high];
  }
  return high;
}

/** The volumes' competition for pools, ports, MP blades and CLPRs. */
export class Contention {
  readonly #capacity: Capacity;
  /** For each part, how much of it each heavy volume without a bounded queue wants. */
  readonly #unbounded = new Map<string, Map<Ldev, number>>();
  readonly #bounded = new Map<string, Claim[]>();
  readonly #settled = new Map<string, number>();
  /** No real queue stands still, so the wait at a full part differs a little from second to second. */
  readonly #wobble: number;

  constructor(capacity: Capacity, second: number) {
    this.#wobble = 1 + 0.03 * Math.sin(second * 0.7);
    this.#capacity = capacity;
  }

  add(ldev: Ldev, demand: Demand): void {
    for (const { part, cost } of this.#partsOf(ldev, demand)) {
      const wanted = demand.iops * cost;
      if (demand.queueDepth === undefined) {
        this.#unbounded.set(part, (this.#unbounded.get(part) ?? new Map<Ldev, number>()).set(ldev, wanted));
      } else {
        const claims = this.#bounded.get(part) ?? [];
        claims.push({ wanted, most: mostIopsOf(demand) * cost });
        this.#bounded.set(part, claims);
      }
    }
  }

  /**
   * Bounded queues all lose IOPS as the wait grows. Among the others, each part serves the greediest first, so an
   * unchecked batch starves the rest. Nobody is starved to nothing.
   */
  outcomeFor(ldev: Ldev, demand: Demand): Outcome {
    const { iops, kbPerIo, queueDepth } = demand;
    const least = Math.min(HEAVY_IOPS, (HEAVY_MB_PER_SECOND * 1024) / kbPerIo);
    const outcome = { served: iops, slowdown: 1 };
    for (const { part, capacity, cost } of this.#partsOf(ldev, demand)) {
      outcome.slowdown = Math.max(outcome.slowdown, this.#settledAt(part, capacity));
      if (queueDepth !== undefined) continue;
      const own = iops * cost;
      let [ahead, total] = [0, own];
      for (const [other, wanted] of this.#unbounded.get(part) ?? []) {
        if (other === ldev) continue;
        total += wanted;
        if (wanted > own) ahead += wanted;
      }
      outcome.served = Math.min(outcome.served, Math.max((capacity - ahead) / cost, least));
      outcome.slowdown = Math.max(outcome.slowdown, slowdownAt(total / capacity));
    }
    return { ...outcome, served: Math.min(outcome.served, mostIopsOf(demand) / outcome.slowdown) };
  }

  #settledAt(part: string, capacity: number): number {
    const bounded = this.#bounded.get(part);
    if (!bounded) return 1;
    const known = this.#settled.get(part);
    if (known !== undefined) return known;
    const others = [...(this.#unbounded.get(part)?.values() ?? [])];
    const claims = [...bounded, ...others.map((wanted) => ({ wanted, most: Number.POSITIVE_INFINITY }))];
    const slowdown = 1 + (settledSlowdown(claims, capacity) - 1) * this.#wobble;
    this.#settled.set(part, slowdown);
    return slowdown;
  }

  #partsOf({ poolId, ports, mpBladeId, clprId }: Ldev, demand: Demand): PartUse[] {
    const { poolIops, portMbPerSecond, bladeIops, clprMbPerSecond } = this.#capacity;
    const mbPerIo = demand.kbPerIo / 1024;
    return [
      ...(poolId === undefined ? [] : [{ part: `pool ${poolId}`, capacity: poolIops, cost: poolCostOf(demand) }]),
      ...ports.map(({ portId }) => ({ part: portId, capacity: portMbPerSecond, cost: mbPerIo / ports.length })),
      { part: `blade ${mpBladeId}`, capacity: bladeIops, cost: 1 },
      { part: `CLPR ${clprId}`, capacity: clprMbPerSecond, cost: mbPerIo },
    ];
  }
}
