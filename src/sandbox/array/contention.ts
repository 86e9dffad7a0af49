import type { Capacity, Demand, Ldev } from "./state.js";

const HEAVY_IOPS: number = 1000;
const HEAVY_MB_PER_SECOND: number = 50;

/** A part answers at its usual speed up to this share of its capacity. */
const CALM_UTILISATION: number = 0.8;
const SLOWDOWN_WHEN_FULL: number = 12;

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

/** Lighter volumes suffer from contention but hold nobody up, which keeps the sums short on a full array. */
export function isHeavy({ iops, kbPerIo }: Demand): boolean {
  return iops >= HEAVY_IOPS || (iops * kbPerIo) / 1024 >= HEAVY_MB_PER_SECOND;
}

function slowdownAt(utilisation: number): number {
  const pressure = Math.min(Math.max(utilisation - CALM_UTILISATION, 0) / (1 - CALM_UTILISATION), 1);
  return 1 + (SLOWDOWN_WHEN_FULL - 1) * pressure ** 2;
}

/** The volumes' competition for pools, ports, MP blades and CLPRs. */
export class Contention {
  readonly #capacity: Capacity;
  /** For each part, how much of it each heavy volume wants. */
  readonly #wanted = new Map<string, Map<Ldev, number>>();

  constructor(capacity: Capacity) {
    this.#capacity = capacity;
  }

  add(ldev: Ldev, { iops, kbPerIo }: Demand): void {
    for (const { part, cost } of this.#partsOf(ldev, kbPerIo)) {
      this.#wanted.set(part, (this.#wanted.get(part) ?? new Map<Ldev, number>()).set(ldev, iops * cost));
    }
  }

  /** Each part serves the greediest first, so an unchecked batch starves the rest. Nobody is starved to nothing. */
  outcomeFor(ldev: Ldev, { iops, kbPerIo }: Demand): Outcome {
    const least = Math.min(HEAVY_IOPS, (HEAVY_MB_PER_SECOND * 1024) / kbPerIo);
    const outcome = { served: iops, slowdown: 1 };
    for (const { part, capacity, cost } of this.#partsOf(ldev, kbPerIo)) {
      const own = iops * cost;
      let [ahead, total] = [0, own];
      for (const [other, wanted] of this.#wanted.get(part) ?? []) {
        if (other === ldev) continue;
        total += wanted;
        if (wanted > own) ahead += wanted;
      }
      outcome.served = Math.min(outcome.served, Math.max((capacity - ahead) / cost, least));
      outcome.slowdown = Math.max(outcome.slowdown, slowdownAt(total / capacity));
    }
    return outcome;
  }

  #partsOf({ poolId, ports, mpBladeId, clprId }: Ldev, kbPerIo: number): PartUse[] {
    const { poolIops, portMbPerSecond, bladeIops, clprMbPerSecond } = this.#capacity;
    const mbPerIo = kbPerIo / 1024;
    return [
      ...(poolId === undefined ? [] : [{ part: `pool ${poolId}`, capacity: poolIops, cost: 1 }]),
      ...ports.map(({ portId }) => ({ part: portId, capacity: portMbPerSecond, cost: mbPerIo / ports.length })),
      { part: `blade ${mpBladeId}`, capacity: bladeIops, cost: 1 },
      { part: `CLPR ${clprId}`, capacity: clprMbPerSecond, cost: mbPerIo },
    ];
  }
}
