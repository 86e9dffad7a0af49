import { ldevsOf } from "./parity-group-layout.js";
import type { ArrayState, Ldev, QosGroup } from "./state.js";

/** In the monitor's own units: KB a second, and microseconds. */
export interface Measurements {
  receivedCommands: number;
  transferRateOfReceivedCommands: number;
  iops: number;
  transferRate: number;
  responseTime: number;
}

const IDLE_RESPONSE_US: number = 400;

/** Lighter volumes hold nobody up, which keeps the sums short on a full array. */
const HEAVY_IOPS: number = 1000;

function sum<T>(items: readonly T[], amount: (item: T) => number): number {
  return items.reduce((total, each) => total + amount(each), 0);
}

/** The array's load in one second. It walks the volumes once, however many are then asked about. */
class Load {
  readonly #second: number = Math.floor(Date.now() / 1000);
  readonly #capacityIops: number;
  /** The fraction of each member's I/O that its QoS group lets through, where that is not all of it. */
  readonly #throttles = new Map<Ldev, number>();
  readonly #heavy: number[] = [];

  constructor(state: ArrayState) {
    this.#capacityIops = state.capacityIops;
    for (const group of state.qosGroups.values()) this.#throttle(group, ldevsOf(state, group.volumeIds));
    for (const ldev of state.ldevs.values()) {
      if (ldev.demand.iops >= HEAVY_IOPS) this.#heavy.push(this.#admitted(ldev));
    }
  }

  /** Limits cap each volume. The back end then serves the greediest first, so an unchecked batch starves the rest. */
  loadOf(ldev: Ldev): Measurements {
    const wanted = this.#admitted(ldev);
    const ahead = sum(this.#heavy, (other) => (other > wanted ? other : 0));
    const total = sum(this.#heavy, (other) => other) + (ldev.demand.iops < HEAVY_IOPS ? wanted : 0);
    const share = Math.max(this.#capacityIops - ahead, ldev.qos.lowerIops ?? 0, 1000);
    const iops = Math.round(Math.min(wanted, share));
    const receivedCommands = this.#asked(ldev);
    const queueing = (receivedCommands / Math.max(iops, 1)) * (total > this.#capacityIops ? 12 : 1);
    return {
      receivedCommands,
      transferRateOfReceivedCommands: receivedCommands * ldev.demand.kbPerIo,
      iops,
      transferRate: iops * ldev.demand.kbPerIo,
      responseTime: Math.round(IDLE_RESPONSE_US * queueing),
    };
  }

  #asked({ ldevId, demand }: Ldev): number {
    return Math.round(demand.iops * (1 + 0.02 * Math.sin(this.#second * 1.3 + ldevId)));
  }

  #admitted(ldev: Ldev): number {
    const { upperIops = Number.POSITIVE_INFINITY, upperTransferRate = Number.POSITIVE_INFINITY } = ldev.qos;
    const alone = Math.min(this.#asked(ldev), upperIops, (upperTransferRate * 1024) / ldev.demand.kbPerIo);
    const throttle = this.#throttles.get(ldev);
    // Rounded down, so that the members never add up to more than the group's limit.
    return throttle === undefined ? alone : Math.floor(alone * throttle);
  }

  #throttle(group: QosGroup, members: readonly Ldev[]): void {
    const { upperIops = Number.POSITIVE_INFINITY, upperTransferRate = Number.POSITIVE_INFINITY } = group;
    const throttle = Math.min(
      upperIops / sum(members, (each) => this.#admitted(each)),
      (upperTransferRate * 1024) / sum(members, (each) => this.#admitted(each) * each.demand.kbPerIo),
    );
    if (throttle < 1) for (const member of members) this.#throttles.set(member, throttle);
  }
}

export function loadOf(state: ArrayState, ldev: Ldev): Measurements {
  return new Load(state).loadOf(ldev);
}

/** The members' measurements added up. The response time is their mean, weighted by the I/O served. */
export function loadOfGroup(state: ArrayState, group: QosGroup): Measurements {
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
