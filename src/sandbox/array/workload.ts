import type { ArrayState, Ldev } from "./state.js";

/** In the monitor's own units: KB a second, and microseconds. */
export interface Figures {
  receivedCommands: number;
  transferRateOfReceivedCommands: number;
  iops: number;
  transferRate: number;
  responseTime: number;
}

const IDLE_RESPONSE_US: number = 400;

function asked({ ldevId, demand }: Ldev): number {
  const second = Math.floor(Date.now() / 1000);
  return Math.round(demand.iops * (1 + 0.02 * Math.sin(second * 1.3 + ldevId)));
}

function admitted(ldev: Ldev): number {
  const { upperIops = Number.POSITIVE_INFINITY, upperTransferRate = Number.POSITIVE_INFINITY } = ldev.qos;
  return Math.min(asked(ldev), upperIops, (upperTransferRate * 1024) / ldev.demand.kbPerIo);
}

/** Limits cap each volume. The back end then serves the greediest first, so an unchecked batch starves the rest. */
export function figuresOf(state: ArrayState, ldev: Ldev): Figures {
  const wanted = admitted(ldev);
  let [ahead, total] = [0, 0];
  for (const other of state.ldevs.values()) {
    if (other.demand.iops < 1000 && other !== ldev) continue;
    total += admitted(other);
    if (admitted(other) > wanted) ahead += admitted(other);
  }
  const share = Math.max(state.capacityIops - ahead, ldev.qos.lowerIops ?? 0, 1000);
  const iops = Math.round(Math.min(wanted, share));
  const receivedCommands = asked(ldev);
  const queueing = (receivedCommands / Math.max(iops, 1)) * (total > state.capacityIops ? 12 : 1);
  return {
    receivedCommands,
    transferRateOfReceivedCommands: receivedCommands * ldev.demand.kbPerIo,
    iops,
    transferRate: iops * ldev.demand.kbPerIo,
    responseTime: Math.round(IDLE_RESPONSE_US * queueing),
  };
}
