import { volumesWithQos } from "../array/inventory.js";
import { type Load, readLoad } from "../array/load.js";
import type { StorageArray } from "../array/storage-array.js";
import type { Volume } from "../array/volumes.js";
import { SECOND } from "../common/time.js";

/** The array measures one volume a call, so sampling stops after this long. */
const TIME_LIMIT_MS: number = 20 * SECOND;
/** Lets a limit in MB/s be compared with one in IOPS, by assuming operations of 8 KB. */
const OPERATIONS_PER_MB: number = 128;

export interface Ranking {
  startedAt: number;
  /** How many volumes have QoS, whether they were sampled or not. */
  withQos: number;
  /** The volume that is held back most comes first. */
  sampled: { volume: Volume; load: Load }[];
}

/** Samples the volumes that have QoS, and sorts them by the IOPS that they ask for and do not get. */
export async function rankVolumes(array: StorageArray): Promise<Ranking> {
  const volumes = await volumesWithQos(array);
  const startedAt = Date.now();
  const sampled: Ranking["sampled"] = [];
  for (const volume of volumes.sort(bySamplingOrder)) {
    if (Date.now() - startedAt > TIME_LIMIT_MS) break;
    const load = await readLoad(array, { volume: volume.ldevId }).catch(() => undefined);
    if (load) sampled.push({ volume, load });
  }
  sampled.sort((a, b) => unservedIops(b.load) - unservedIops(a.load));
  return { startedAt, withQos: volumes.length, sampled };
}

/** Time may run out, so volumes with the latest alerts go first, and then those with the lowest limits. */
function bySamplingOrder({ qos: a }: Volume, { qos: b }: Volume): number {
  return (b?.upperAlertTime ?? "").localeCompare(a?.upperAlertTime ?? "") || allowedIops(a) - allowedIops(b);
}

function allowedIops(qos: Volume["qos"]): number {
  const byRate = (qos?.upperTransferRate ?? 0) * OPERATIONS_PER_MB;
  return Math.min(qos?.upperIops || Number.MAX_VALUE, byRate || Number.MAX_VALUE);
}

function unservedIops({ askedIops, servedIops }: Load): number {
  return askedIops - servedIops;
}
