import { MINUTE } from "../../common/time.js";
import type { SimulatedArray } from "./simulator.js";
import { addHost, type StripedHost } from "./striped-hosts.js";

export interface TwoHosts {
  /** `ora01`, the payments database. */
  victim: StripedHost;
  /** `etl01`. */
  culprit: StripedHost;
  /** `vdi01`, the busiest host in the pool, which is doing what it always does. */
  bystander: StripedHost;
}

const DESKTOP_IOPS: number = 80_000;
/** Waves of logins, which fill the pool for five minutes on any day. */
const LOGINS_MINUTES_AGO: readonly number[] = [610, 425, 240, 85];

/** Three hosts that share pool 2 on an ordinary day. */
export function addTwoHosts(array: SimulatedArray): TwoHosts {
  array.state.capacity.poolIops = 125_000;
  const victim = addHost(array, {
    name: "ora01",
    label: "payments",
    volumes: 24,
    groups: { "CL1-A": "ora01", "CL2-A": "ora01_hba1" },
    demand: { iops: 12_000, queueDepth: 4 },
  });
  const culprit = addHost(array, {
    name: "etl01",
    label: "etl",
    volumes: 16,
    demand: { iops: 4000, kbPerIo: 32, writeShare: 0.7 },
  });
  const bystander = addHost(array, {
    name: "vdi01",
    label: "desktops",
    volumes: 20,
    demand: { iops: DESKTOP_IOPS, writeShare: 0.1 },
  });
  for (const minutes of LOGINS_MINUTES_AGO) {
    bystander.setDemand({ iops: 155_000 }, minutes * MINUTE);
    bystander.setDemand({ iops: DESKTOP_IOPS }, (minutes - 5) * MINUTE);
  }
  return { victim, culprit, bystander };
}

/** Twenty minutes ago a load job on `etl01`, which has no QoS, began to fill the pool that it shares with `ora01`. */
export function startTwoHostIncident(array: SimulatedArray): TwoHosts {
  const hosts = addTwoHosts(array);
  hosts.culprit.setDemand({ iops: 60_000 }, 20 * MINUTE);
  return hosts;
}
