import { copyOfLayout } from "./layout.js";
import { hasQosGroups, type SimulatedModel } from "./models.js";
import type { ArrayState, Clpr, HostGroup, Layout, Ldev } from "./state.js";

const BLOCKS_PER_GB: number = 2 * 1024 * 1024;

interface Sketch extends Partial<Ldev> {
  gb?: number;
  host?: string;
}

function hostGroups(): HostGroup[] {
  const fibre = ["CL1-A", "CL2-A"].flatMap((portId, fabric) =>
    ["db01", "batch01", "web01", "esx01"].map((hostGroupName, index) => ({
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

function ldev(ldevId: number, label: string | undefined, { gb = 100, host, ...rest }: Sketch = {}): Ldev {
  const ports = HOST_GROUPS.filter((each) => each.hostGroupName === host).map(
    ({ portId, hostGroupNumber, hostGroupName }) => ({ portId, hostGroupNumber, hostGroupName, lun: ldevId % 2048 }),
  );
  const demand = { iops: host ? 150 + ((ldevId * 37) % 400) : 0, kbPerIo: 8 };
  const basics = { blockCapacity: gb * BLOCKS_PER_GB, attributes: ["CVS", "HDP"], clprId: 0, mpBladeId: ldevId % 2 };
  return { ldevId, label, ...basics, ports, qos: {}, alerts: {}, demand, ...rest };
}

/** A small made-up company at three in the morning: `batch_01` is starving `payments_db`. */
function namedVolumes(model: SimulatedModel): Ldev[] {
  const qos = (settings: Record<string, number>): Record<string, number> => (model.qos === "none" ? {} : settings);
  const numbered = (name: string, index: number): string => `${name}_${String(index).padStart(2, "0")}`;
  return [
    ldev(0, "boot_esx01", { gb: 32, host: "esx01" }),
    ldev(1024, "payments_db", {
      gb: 2048,
      host: "db01",
      clprId: 1,
      qos: qos({ upperIops: 50_000 }),
      demand: { iops: 9000, kbPerIo: 8 },
    }),
    ldev(1025, "payments_log", { gb: 256, host: "db01", clprId: 1 }),
    ldev(1050, "batch_01", {
      gb: 4096,
      host: "batch01",
      qos: qos({ upperIops: 20_000 }),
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
  ];
}

function clpr(clprId: number, clprName: string, cacheMemoryCapacity: number, pending: number): [number, Clpr] {
  return [clprId, { clprId, clprName, cacheMemoryCapacity, writePendingDataRate: pending }];
}

export function createEstate(model: SimulatedModel, serialNumber: number, volumes?: number): ArrayState {
  const named = namedVolumes(model).slice(0, volumes);
  const ldevs = new Map(named.map((each) => [each.ldevId, each]));
  for (let id = 1; ldevs.size < (volumes ?? 0); id++) {
    if (!ldevs.has(id)) ldevs.set(id, ldev(id, `vol_${String(id).padStart(5, "0")}`, { host: "esx01" }));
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
      ["2-1", { clprId: 0, mpBladeId: 0, protocol: "fibre", ldevIds: present(2560) }],
      ["2-2", { clprId: 0, mpBladeId: 0, protocol: "iscsi", ldevIds: [] }],
    ]),
  };
  return {
    ...layout,
    model,
    serialNumber,
    storageDeviceId: `${model.devicePrefix}${String(serialNumber).padStart(6, "0")}`,
    capacityIops: 18_000,
    cachedLayout: copyOfLayout(layout),
    clprs: new Map([clpr(0, "CLPR0", 131_072, 3), clpr(1, "DB", 16_384, 5), clpr(2, "EMPTY", 8192, 1)]),
    journals: new Map([[0, { mpBladeId: 0, ldevIds: present(2048) }]]),
    spm: new Map([["1537,210003e08b025604", { ldevId: 1537, hostWwn: "210003e08b025604", priority: "Prioritize" }]]),
    spmSetByPort: false,
    qosGroups: new Map(hasQosGroups(model) ? [[1, { upperIops: 5000, volumeIds: present(1280, 1281) }]] : []),
    groupWrites: true,
    hosts: hostGroups(),
  };
}
