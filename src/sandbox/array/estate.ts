import type { SimulatedModel } from "./models.js";
import type { ArrayState, Ldev } from "./state.js";

const BLOCKS_PER_GB: number = 2 * 1024 * 1024;

interface Sketch extends Partial<Ldev> {
  gb?: number;
  host?: string;
}

const HOSTS: readonly string[] = ["db01", "batch01", "web01", "esx01"];

function ldev(ldevId: number, label: string | undefined, { gb = 100, host, ...rest }: Sketch = {}): Ldev {
  const hostGroupNumber = HOSTS.indexOf(host ?? "") + 1;
  const ports = host
    ? ["CL1-A", "CL2-A"].map((portId) => ({ portId, hostGroupNumber, hostGroupName: host, lun: ldevId % 2048 }))
    : [];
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
      qos: qos({ upperIops: 50_000 }),
      demand: { iops: 9000, kbPerIo: 8 },
    }),
    ldev(1025, "payments_log", { gb: 256, host: "db01" }),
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
  ];
}

export function createEstate(model: SimulatedModel, serialNumber: number, volumes?: number): ArrayState {
  const named = namedVolumes(model).slice(0, volumes);
  const ldevs = new Map(named.map((each) => [each.ldevId, each]));
  for (let id = 1; ldevs.size < (volumes ?? 0); id++) {
    if (!ldevs.has(id)) ldevs.set(id, ldev(id, `vol_${String(id).padStart(5, "0")}`, { host: "esx01" }));
  }
  return { model, serialNumber, storageDeviceId: `${model.devicePrefix}${serialNumber}`, ldevs, capacityIops: 18_000 };
}
