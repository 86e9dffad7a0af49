import { hasQosGroups, MODELS, type ModelName, type SimulatedModel, usualBlades, withOldFirmware } from "./models.js";
import { copyOfLayout } from "./parity-group-layout.js";
import { DEFAULT_RESOURCE_GROUP } from "./permissions.js";
import { ROLES } from "./roles.js";
import { LAST_LDEV_ID } from "./route.js";
import type { ArrayState, Clpr, HostGroup, Layout, Ldev, ResourceGroup, User } from "./state.js";

export interface InitialStateOptions {
  /** G900 if left out. */
  model?: ModelName;
  serial?: number;
  /** With false, QoS groups can only be read, as some guides say of the VSP 5000. */
  groupWrites?: boolean;
  volumes?: number;
  /** The firmware is from before QoS. */
  oldFirmware?: boolean;
  /** The array is shared with a tenant whose resource group the user cannot see. Its volumes add to `volumes`. */
  restricted?: boolean;
  /** The user lacks the role that changes need. */
  viewOnly?: boolean;
  /** The user has the role that reading users and their roles needs. */
  readsUsers?: boolean;
  /** Small models end before 65279. */
  lastLdevId?: number;
  /** The numbers of the installed MP blades. */
  blades?: number[];
}

const VIRTUAL_RESOURCE_GROUP: number = 1;
const TENANT_RESOURCE_GROUP: number = 2;
const ARCHIVE_RESOURCE_GROUP: number = 3;
const ARCHIVE_CLPR: number = 3;

/** The two long names are the same in their first 16 characters. */
const FIBRE_HOSTS: readonly string[] = [
  "db01",
  "batch01",
  "web01",
  "esx01",
  "analytics-cluster-node01",
  "analytics-cluster-node02",
  "erp01",
];

const BLOCKS_PER_GB: number = 2 * 1024 * 1024;

interface Sketch extends Partial<Ldev> {
  gb?: number;
  host?: string;
}

function hostGroups(): HostGroup[] {
  const fibre = ["CL1-A", "CL2-A"].flatMap((portId, fabric) =>
    FIBRE_HOSTS.map((hostGroupName, index) => ({
      portId,
      hostGroupNumber: index + 1,
      hostGroupName,
      wwns: [`210003e08b0256${fabric}${index + 1}`],
      iscsiNames: [],
    })),
  );
  const iscsiNames = ["iqn.2026-01.com.example:backup01"];
  return [...fibre, { portId: "CL3-A", hostGroupNumber: 1, hostGroupName: "backup01", wwns: [], iscsiNames }];
}

const HOST_GROUPS: readonly HostGroup[] = hostGroups();

/** The database shares pool 0 with the batch jobs and the analytics cluster. Filler volumes have pools of their own. */
function poolFor(ldevId: number, label: string = ""): number {
  if (/^(?:payments|batch|analytics)_/.test(label)) return 0;
  return /^(?:vol|tenant)_/.test(label) ? 2 + Math.floor(ldevId / 1024) : 1;
}

export function ldev(ldevId: number, label: string | undefined, { gb = 100, host, ...rest }: Sketch = {}): Ldev {
  const ports = HOST_GROUPS.filter((each) => each.hostGroupName === host).map(
    ({ portId, hostGroupNumber, hostGroupName }) => ({ portId, hostGroupNumber, hostGroupName, lun: ldevId % 2048 }),
  );
  const demand = { iops: host ? 150 + ((ldevId * 37) % 400) : 0, kbPerIo: 8 };
  const basics = { blockCapacity: gb * BLOCKS_PER_GB, attributes: ["CVS", "HDP"], clprId: 0, mpBladeId: 0 };
  const poolId = (rest.attributes ?? basics.attributes).includes("HDP") ? poolFor(ldevId, label) : undefined;
  return { ldevId, label, ...basics, poolId, ports, qos: {}, alerts: {}, demand, ...rest };
}

/** A small made-up company at three in the morning: `batch_01` is starving `payments_db`. */
function namedVolumes(): Ldev[] {
  const numbered = (name: string, index: number): string => `${name}_${String(index).padStart(2, "0")}`;
  return [
    ldev(0, "boot_esx01", { gb: 32, host: "esx01" }),
    ldev(1024, "payments_db", {
      gb: 2048,
      host: "db01",
      clprId: 1,
      qos: { upperIops: 50_000 },
      demand: { iops: 9000, kbPerIo: 8 },
    }),
    ldev(1025, "payments_log", { gb: 256, host: "db01", clprId: 1 }),
    ldev(1050, "batch_01", {
      gb: 4096,
      host: "batch01",
      qos: { upperIops: 20_000 },
      demand: { iops: 14_200, kbPerIo: 32 },
    }),
    ...[2, 3, 4].map((index) => ldev(1049 + index, numbered("batch", index), { gb: 1024, host: "batch01" })),
    ...Array.from({ length: 16 }, (_, index) => ldev(1280 + index, numbered("web", index + 1), { host: "web01" })),
    ldev(1536, "spare", {}),
    ldev(1537, undefined, { host: "esx01" }),
    ldev(2048, "journal_0", { attributes: ["CVS", "HDP", "JNL"] }),
    ldev(1792, "backup_01", { host: "backup01" }),
    ldev(2304, "basic_01", { host: "esx01", attributes: ["CVS"] }),
    ldev(2560, "ext_01", { host: "esx01", attributes: ["CVS", "ELUN"] }),
    ldev(2816, "erp_gad", {
      host: "erp01",
      attributes: ["CVS", "HDP", "GAD"],
      resourceGroupId: VIRTUAL_RESOURCE_GROUP,
      virtualLdevId: 8448,
    }),
    ldev(2817, "analytics_01", { host: "analytics-cluster-node01" }),
    ldev(2818, "analytics_02", { host: "analytics-cluster-node02" }),
    ldev(2819, "nvme_01", {
      namespace: { namespaceId: "1", nvmSubsystemId: "1" },
      demand: { iops: 600, kbPerIo: 8 },
    }),
  ];
}

/** A run of the tenant's volumes, long enough to fill whole pages, and then one that the user may see. */
function sharedVolumes(): Ldev[] {
  return [
    ...Array.from({ length: 8192 }, (_, index) =>
      ldev(4096 + index, `tenant_${index}`, { resourceGroupId: TENANT_RESOURCE_GROUP }),
    ),
    ldev(12_288, "archive_01", {
      host: "backup01",
      resourceGroupId: ARCHIVE_RESOURCE_GROUP,
      clprId: ARCHIVE_CLPR,
      qos: { upperIops: 1000 },
    }),
  ];
}

function volumesFor({ volumes, restricted }: InitialStateOptions, lastLdevId: number): Map<number, Ldev> {
  const ldevs = new Map<number, Ldev>();
  const add = (each: Ldev): void => {
    if (each.ldevId <= lastLdevId && !ldevs.has(each.ldevId)) ldevs.set(each.ldevId, each);
  };
  namedVolumes().slice(0, volumes).forEach(add);
  for (let id = 1; id <= lastLdevId && ldevs.size < (volumes ?? 0); id++) {
    add(ldev(id, `vol_${String(id).padStart(5, "0")}`, { host: "esx01" }));
  }
  if (restricted) sharedVolumes().forEach(add);
  return ldevs;
}

function userFor({ viewOnly, readsUsers, restricted }: InitialStateOptions): User {
  return {
    roles: [ROLES.view, ...(viewOnly ? [] : [ROLES.change]), ...(readsUsers ? [ROLES.readUsers] : [])],
    resourceGroupIds: restricted ? [DEFAULT_RESOURCE_GROUP, VIRTUAL_RESOURCE_GROUP, ARCHIVE_RESOURCE_GROUP] : undefined,
  };
}

function resourceGroupsFor({ restricted }: InitialStateOptions): Map<number, ResourceGroup> {
  const groups = new Map<number, ResourceGroup>([
    [DEFAULT_RESOURCE_GROUP, { name: "meta_resource" }],
    [VIRTUAL_RESOURCE_GROUP, { name: "global_active", virtualSerialNumber: 421_987 }],
  ]);
  if (restricted)
    groups.set(TENANT_RESOURCE_GROUP, { name: "tenant" }).set(ARCHIVE_RESOURCE_GROUP, { name: "archive" });
  return groups;
}

function clpr(clprId: number, clprName: string, cacheMemoryCapacity: number, pending: number): [number, Clpr] {
  return [clprId, { clprId, clprName, cacheMemoryCapacity, writePendingDataRate: pending }];
}

/** Volumes alternate between the first two MP blades. */
export function bladeFor(ldevId: number, [first = 0, second = first]: readonly number[]): number {
  return ldevId % 2 === 0 ? first : second;
}

export function createInitialState(options: InitialStateOptions): ArrayState {
  const { serial: serialNumber = 412_345, groupWrites = true, lastLdevId = LAST_LDEV_ID } = options;
  const current: SimulatedModel = MODELS[options.model ?? "G900"];
  const model = options.oldFirmware ? withOldFirmware(current) : current;
  const blades = options.blades ?? usualBlades(model);
  const [firstBlade = 0] = blades;
  const ldevs = volumesFor(options, lastLdevId);
  for (const each of ldevs.values()) {
    each.mpBladeId = bladeFor(each.ldevId, blades);
    if (model.qos === "none") each.qos = {};
  }
  const present = (...ids: number[]): number[] => ids.filter((id) => ldevs.has(id));
  const layout: Layout = {
    ldevs,
    parityGroups: new Map([
      ["1-1", { clprId: 0, ldevIds: [] }],
      ["1-2", { clprId: 0, ldevIds: present(2304) }],
      ["1-3", { clprId: 0, ldevIds: [] }],
    ]),
    externalParityGroups: new Map([
      ["2-1", { clprId: 0, mpBladeId: firstBlade, protocol: "fibre", ldevIds: present(2560) }],
      ["2-2", { clprId: 0, mpBladeId: firstBlade, protocol: "iscsi", ldevIds: [] }],
    ]),
  };
  return {
    ...layout,
    model,
    serialNumber,
    storageDeviceId: `${model.devicePrefix}${String(serialNumber).padStart(6, "0")}`,
    lastLdevId,
    blades,
    resourceGroups: resourceGroupsFor(options),
    user: userFor(options),
    capacity: {
      poolIops: 18_000,
      portMbPerSecond: 3200,
      bladeIops: 200_000,
      clprMbPerSecond: 20_000,
      destageMbPerSecond: 1300,
    },
    cachedLayout: copyOfLayout(layout),
    clprs: new Map([
      clpr(0, "CLPR0", 131_072, 3),
      clpr(1, "DB", 16_384, 5),
      clpr(2, "EMPTY", 8192, 1),
      ...(options.restricted ? [clpr(ARCHIVE_CLPR, "ARCHIVE", 8192, 1)] : []),
    ]),
    journals: new Map([[0, { mpBladeId: firstBlade, ldevIds: present(2048) }]]),
    spm: new Map([["1537,210003e08b025604", { ldevId: 1537, hostWwn: "210003e08b025604", priority: "Prioritize" }]]),
    spmSetByPort: false,
    qosGroups: new Map(hasQosGroups(model) ? [[1, { upperIops: 5000, volumeIds: present(1280, 1281) }]] : []),
    groupWrites,
    hosts: hostGroups(),
  };
}
