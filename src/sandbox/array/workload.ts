import { Contention, IDLE_RESPONSE_US, isHeavy } from "./contention.js";
import { demandAt, writeShareOf } from "./demand.js";
import { ldevsOf } from "./parity-group-layout.js";
import { spmLimitsInIops } from "./spm-limits.js";
import type { ArrayState, Demand, Ldev, QosGroup } from "./state.js";

/** In the monitor's own units: KB a second, and microseconds. */
export interface Measurements {
  receivedCommands: number;
  transferRateOfReceivedCommands: number;
  iops: number;
  transferRate: number;
  responseTime: number;
}

/** At this rate a real array holds writes back until it has destaged some. */
const HIGHEST_WRITE_PENDING: number = 70;

function sum<T>(items: readonly T[], amount: (item: T) => number): number {
  return items.reduce((total, each) => total + amount(each), 0);
}

/** The array's load in one second. It walks the volumes once, however many are then asked about. */
export class Load {
  readonly #at: number | undefined;
  readonly #second: number;
  /** The fraction of each member's I/O that its QoS group lets through, where that is not all of it. */
  readonly #throttles = new Map<Ldev, number>();
  readonly #spmLimits: Map<number, number>;
  readonly #contention: Contention;

  /** With a time, it takes the demand of that time. The limits are always those of now. */
  constructor(state: ArrayState, at?: number) {
    this.#at = at;
    this.#second = Math.floor((at ?? Date.now()) / 1000);
    this.#spmLimits = spmLimitsInIops(state, (ldev) => this.#demand(ldev).kbPerIo);
    this.#contention = new Contention(state.capacity, this.#second);
    for (const group of state.qosGroups.values()) this.#throttle(group, ldevsOf(state, group.volumeIds));
    for (const ldev of state.ldevs.values()) {
      const demand = this.#demand(ldev);
      if (isHeavy(demand)) this.#contention.add(ldev, { ...demand, iops: this.#admitted(ldev) });
    }
  }

  /** Limits cap each volume. It then competes for the parts that it shares. */
  loadOf(ldev: Ldev): Measurements {
    const demand = this.#demand(ldev);
    const { kbPerIo, queueDepth } = demand;
    const wanted = this.#admitted(ldev);
    const { served, slowdown } = this.#contention.outcomeFor(ldev, { ...demand, iops: wanted });
    const guaranteed = Math.max(ldev.qos.lowerIops ?? 0, ((ldev.qos.lowerTransferRate ?? 0) * 1024) / kbPerIo);
    const iops = Math.round(Math.min(wanted, Math.max(served, guaranteed)));
    const receivedCommands = this.#asked(ldev);
    // With a bounded queue, only a limit adds to the wait at the parts, and Little's law caps the sum.
    const queueing = (receivedCommands / Math.max(queueDepth ? wanted : iops, 1)) * slowdown;
    const longestUs = ((queueDepth ?? Number.POSITIVE_INFINITY) * 1e6) / Math.max(iops, 1);
    return {
      receivedCommands,
      transferRateOfReceivedCommands: receivedCommands * kbPerIo,
      iops,
      transferRate: iops * kbPerIo,
      responseTime: Math.round(Math.min(IDLE_RESPONSE_US * queueing, longestUs)),
    };
  }

  #demand(ldev: Ldev): Demand {
    return this.#at === undefined ? ldev.demand : demandAt(ldev, this.#at);
  }

  #asked(ldev: Ldev): number {
    return Math.round(this.#demand(ldev).iops * (1 + 0.02 * Math.sin(this.#second * 1.3 + ldev.ldevId)));
  }

  #admitted(ldev: Ldev): number {
    const { upperIops = Number.POSITIVE_INFINITY, upperTransferRate = Number.POSITIVE_INFINITY } = ldev.qos;
    const alone = Math.min(
      this.#asked(ldev),
      upperIops,
      (upperTransferRate * 1024) / this.#demand(ldev).kbPerIo,
      this.#spmLimits.get(ldev.ldevId) ?? Number.POSITIVE_INFINITY,
    );
    const throttle = this.#throttles.get(ldev);
    // Rounded down, so that the members never add up to more than the group's limit.
    return throttle === undefined ? alone : Math.floor(alone * throttle);
  }

  #throttle(group: QosGroup, members: readonly Ldev[]): void {
    const { upperIops = Number.POSITIVE_INFINITY, upperTransferRate = Number.POSITIVE_INFINITY } = group;
    const throttle = Math.min(
      upperIops / sum(members, (each) => this.#admitted(each)),
      (upperTransferRate * 1024) / sum(members, (each) => this.#admitted(each) * this.#demand(each).kbPerIo),
    );
    if (throttle < 1) for (const member of members) this.#throttles.set(member, throttle);
  }
}

export function loadOf(state: ArrayState, ldev: Ldev): Measurements {
  return new Load(state).loadOf(ldev);
}

/** By CLPR id, in percent. Dirty data piles up faster than the writes grow, because destaging slows as well. */
export function writePendingRates(state: ArrayState): Map<number, number> {
  const load = new Load(state);
  const written = new Map<number, number>();
  for (const ldev of state.ldevs.values()) {
    if (!isHeavy(ldev.demand)) continue;
    const mbPerSecond = (load.loadOf(ldev).transferRate / 1024) * writeShareOf(ldev.demand);
    written.set(ldev.clprId, (written.get(ldev.clprId) ?? 0) + mbPerSecond);
  }
  const rateAt = (mbPerSecond: number): number =>
    Math.round(HIGHEST_WRITE_PENDING * Math.min(mbPerSecond / state.capacity.destageMbPerSecond, 1) ** 2);
  return new Map([...written].map(([clprId, mbPerSecond]) => [clprId, rateAt(mbPerSecond)]));
}

/** The members' measurements added up. The response time is their mean, weighted by the I/O served. */
export function loadOfGroup(state: ArrayState, group: Pick<QosGroup, "volumeIds">): Measurements {
  const load = new Load(state);
  const members = ldevsOf(state, group.volumeIds).map((each) => load.loadOf(each));
  const total = (name: keyof Measurements): number => sum(members, (each) => each[name]);
  return {
    receivedCommands: total("receivedCommands"),
    transferRateOfReceivedCommands: total("transferRateOfReceivedCommands"),
    iops: total("iops"),
    transferRate: total("transferRate"),
    responseTime: Math.round(sum(members, (each) => each.responseTime * each.iops) / Math.max(total("iops"), 1)),
  };
}
