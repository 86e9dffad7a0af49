import { Refusal } from "../../common/errors.js";
import { bladeFor, ldev } from "./initial-state.js";
import type { SimulatedArray } from "./simulator.js";
import type { ArrayState, Demand, HostGroup } from "./state.js";

export interface HostSketch {
  name: string;
  volumes: number;
  /** `iops` is the total of all its volumes. Blocks are 8 KB and each volume's queue holds 32, unless this says otherwise. */
  demand: Partial<Demand> & { iops: number };
  /** The labels are this, and then `_01` and so on. The host's name if left out. */
  label?: string;
  /** The name of its host group on each port. If left out, it has the host's name on CL1-A and CL2-A. */
  groups?: Readonly<Record<string, string>>;
  poolId?: number;
  clprId?: number;
}

export interface StripedHost {
  name: string;
  volumeIds: number[];
  /** As `SimulatedArray.setDemand`, but `iops` is the total of all its volumes. */
  setDemand(demand: Partial<Demand>, agoMs?: number): void;
}

/** Just after the named volumes. */
const FIRST_ID: number = 0x0c00;
/** The named volumes leave this pool alone. */
const POOL_ID: number = 2;

function freeIds({ ldevs, lastLdevId }: ArrayState, { name, volumes }: HostSketch): number[] {
  const ids: number[] = [];
  for (let id = FIRST_ID; id <= lastLdevId && ids.length < volumes; id++) if (!ldevs.has(id)) ids.push(id);
  if (ids.length < volumes) {
    throw new Refusal(`The array has no ids left for host ${name}. Lower --volumes or raise --last-ldev-id.`);
  }
  return ids;
}

function addHostGroup({ hosts }: ArrayState, portId: string, hostGroupName: string): HostGroup {
  const taken = hosts.filter((each) => each.portId === portId).map((each) => each.hostGroupNumber);
  const wwn = `210003e08b03${hosts.length.toString(16).padStart(4, "0")}`;
  const group = { portId, hostGroupNumber: Math.max(0, ...taken) + 1, hostGroupName, wwns: [wwn], iscsiNames: [] };
  hosts.push(group);
  return group;
}

/** Adds a host that spreads its load evenly over new volumes, and always has. */
export function addHost(array: SimulatedArray, sketch: HostSketch): StripedHost {
  const { state } = array;
  const { name, label = name, groups = { "CL1-A": name, "CL2-A": name }, poolId = POOL_ID, clprId = 0 } = sketch;
  const volumeIds = freeIds(state, sketch);
  const hostGroups = Object.entries(groups).map(([portId, groupName]) => addHostGroup(state, portId, groupName));
  const striped = ({ iops, ...rest }: Partial<Demand>): Partial<Demand> =>
    iops === undefined ? rest : { ...rest, iops: iops / volumeIds.length };
  volumeIds.forEach((id, lun) => {
    const volume = ldev(id, `${label}_${String(lun + 1).padStart(2, "0")}`, {
      gb: 512,
      poolId,
      clprId,
      mpBladeId: bladeFor(id, state.blades),
      ports: hostGroups.map(({ portId, hostGroupNumber, hostGroupName }) => ({
        portId,
        hostGroupNumber,
        hostGroupName,
        lun,
      })),
      demand: { iops: 0, kbPerIo: 8, queueDepth: 32, ...striped(sketch.demand) },
    });
    state.ldevs.set(id, volume);
  });
  array.records.forgetFrom(0);
  const setDemand = (demand: Partial<Demand>, agoMs?: number): void => {
    for (const id of volumeIds) array.setDemand(id, striped(demand), agoMs);
  };
  return { name, volumeIds, setDemand };
}
