import type { SimulatedModel } from "./models.js";
import type { Role } from "./roles.js";

export interface Port {
  portId: string;
  hostGroupNumber: number;
  hostGroupName: string;
  lun: number;
}

export interface Demand {
  iops: number;
  kbPerIo: number;
  /** The share of operations that are writes; 0.3 if left out. */
  writeShare?: number;
  /** How many commands the host keeps outstanding on the volume. Without a bound, it keeps asking however long it waits. */
  queueDepth?: number;
}

/** What each pool, port, MP blade and CLPR can serve. */
export interface Capacity {
  /** In operations of the usual mix and size. */
  poolIops: number;
  portMbPerSecond: number;
  bladeIops: number;
  clprMbPerSecond: number;
  /** The writes that take a CLPR to its highest write-pending rate. */
  destageMbPerSecond: number;
}

export interface Ldev {
  ldevId: number;
  label?: string;
  blockCapacity: number;
  attributes: string[];
  /** Only a volume that is carved from a pool has one. */
  poolId?: number;
  clprId: number;
  mpBladeId: number;
  ports: Port[];
  /** The default group if left out. */
  resourceGroupId?: number;
  /** The id that hosts see, where it is not `ldevId`. */
  virtualLdevId?: number;
  /** An NVMe volume has this instead of ports. */
  namespace?: { namespaceId: string; nvmSubsystemId: string };
  /** By the API's attribute names. What is off is absent. */
  qos: Record<string, number>;
  /** The times of the latest alerts, by the API's attribute names. */
  alerts: Record<string, string>;
  /** What its hosts ask of it. */
  demand: Demand;
  /** What they asked of it earlier, oldest first. Without this, they have always asked the same. */
  earlierDemand?: { until: number; demand: Demand }[];
}

export interface Clpr {
  clprId: number;
  clprName: string;
  /** In MB. */
  cacheMemoryCapacity: number;
  /** The least that it reports. Heavy writes raise it. */
  writePendingDataRate: number;
}

export interface ParityGroup {
  clprId: number;
  ldevIds: number[];
}

export interface ExternalParityGroup extends ParityGroup {
  mpBladeId: number;
  protocol: "fibre" | "iscsi";
}

export interface Journal {
  mpBladeId: number;
  ldevIds: number[];
}

/** One Server Priority Manager entry. */
export interface SpmEntry {
  ldevId: number;
  hostWwn?: string;
  iscsiName?: string;
  priority: "Prioritize" | "NonPrioritize";
  upperLimitForIops?: number;
  upperLimitForTransferRate?: number;
}

export interface QosGroup {
  upperIops?: number;
  upperTransferRate?: number;
  upperAlertAllowableTime?: number;
  upperAlertTime?: string;
  volumeIds: number[];
}

export interface HostGroup {
  portId: string;
  hostGroupNumber: number;
  hostGroupName: string;
  wwns: string[];
  iscsiNames: string[];
}

export interface ResourceGroup {
  name: string;
  /** The serial number that hosts see, where the group is part of a virtual storage machine. */
  virtualSerialNumber?: number;
}

export interface User {
  roles: Role[];
  /** All of them if left out. */
  resourceGroupIds?: number[];
}

/** The part of the state that the configuration cache copies. */
export interface Layout {
  ldevs: Map<number, Ldev>;
  parityGroups: Map<string, ParityGroup>;
  externalParityGroups: Map<string, ExternalParityGroup>;
}

/** Everything that one array holds. Tests and the sandbox page read it and change it directly, as another tool would. */
export interface ArrayState extends Layout {
  model: SimulatedModel;
  serialNumber: number;
  storageDeviceId: string;
  lastLdevId: number;
  blades: number[];
  resourceGroups: Map<number, ResourceGroup>;
  /** The one user who can log in. */
  user: User;
  clprs: Map<number, Clpr>;
  journals: Map<number, Journal>;
  /** By "ldevId,initiator". */
  spm: Map<string, SpmEntry>;
  /** Another product has set SPM by port, which shuts this API out of it. */
  spmSetByPort: boolean;
  qosGroups: Map<number, QosGroup>;
  /** False where QoS groups can only be read. */
  groupWrites: boolean;
  hosts: HostGroup[];
  /** What `detailInfoType=class` is served from. Only a refresh renews it. */
  cachedLayout: Layout;
  /** Every action template answers with this status. */
  templatesRefusedWith?: 403 | 412;
  capacity: Capacity;
  /** While another tool holds the lock, every job fails with this message id. */
  lockedWith?: string;
}
