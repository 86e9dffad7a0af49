import { readLoad } from "../../array/resources/load.js";
import type { Volume } from "../../array/resources/volumes.js";
import { volumesWithQos } from "../../array/search/inventory.js";
import type { StorageArray } from "../../array/storage-array.js";
import { SECOND, within } from "../../common/time.js";
import type { History } from "../../diagnosis/history.js";
import { HistoryBuilder } from "../../diagnosis/history-builder.js";
import { rankVolumes, servedOf, type VolumeLoad } from "../../diagnosis/ranking.js";
import type { Topology } from "../../diagnosis/topology.js";
import type { Services } from "../services.js";

type HistoryServices = Pick<Services, "history" | "store">;

export interface CurrentLoads {
  loads: VolumeLoad[];
  history: History;
  topology: Topology;
  problems: readonly string[];
}

/** The array measures one volume a call, so sampling them all stops after this long. */
const ALL_WITHIN_MS: number = 20 * SECOND;
/** For answers that are useful without the load. */
const FEW_WITHIN_MS: number = 2 * SECOND;
/** Lets a limit in MB/s be compared with one in IOPS, by assuming operations of 8 KB. */
const OPERATIONS_PER_MB: number = 128;

/** Every measured volume. Without a source, or if it fails, the volumes that have QoS are sampled on the spot. */
export async function readAllLoads(
  { history: source, store }: HistoryServices,
  array: StorageArray,
): Promise<CurrentLoads> {
  const history = await source.read(array);
  const needsSamples = (history.source === "array" || history.volumes.size === 0) && (await array.has("qos"));
  const ids = needsSamples ? (await volumesWithQos(array)).sort(bySamplingOrder).map(({ ldevId }) => ldevId) : [];
  const topology = await source.topology(array);
  const live = needsSamples ? await source.sampleNow(array, ids, ALL_WITHIN_MS) : undefined;
  return combine({ history, live, topology, now: store.clock() });
}

/** One volume, sampled on the spot if it has QoS. Never throws, and waits only briefly for each part. */
export async function readVolumeLoad(
  { history: source, store }: HistoryServices,
  array: StorageArray,
  volume: number,
): Promise<CurrentLoads> {
  const reading = source.topology(array, [volume]).catch(() => undefined);
  const topology: Topology = (await within(FEW_WITHIN_MS, reading)) ?? new Map();
  const volumes = withGroupMembers(topology, [volume]);
  const [history, live] = await Promise.all([
    source.read(array, { volumes, withinMs: FEW_WITHIN_MS }),
    topology.get(volume)?.hasQos ? sampleOne(array, volume, store.clock()) : undefined,
  ]);
  const found = await combine({ history, live, topology, now: store.clock() });
  return { ...found, loads: found.loads.filter((each) => each.volume === volume) };
}

/** It does not go through the sampler, whose round may keep its connections busy for a long time. */
async function sampleOne(array: StorageArray, volume: number, at: number): Promise<History> {
  const reading = readLoad(array, { volume }).catch(() => undefined);
  const load = await within(FEW_WITHIN_MS, reading);
  const builder = new HistoryBuilder("array");
  if (load) builder.add(volume, at, { ...load, ...servedOf(load) });
  return builder.build({ stepMs: SECOND, problems: [] });
}

/** A QoS group's limit applies to the sum of its members' loads. */
export function withGroupMembers(topology: Topology, volumes: readonly number[]): Set<number> {
  const groupOf = (id: number): string | undefined =>
    topology.get(id)?.limits.find(({ type }) => type === "qos-group")?.of;
  const groups = new Set(volumes.flatMap((id) => groupOf(id) ?? []));
  return new Set([...volumes, ...[...topology.keys()].filter((id) => groups.has(groupOf(id) ?? ""))]);
}

async function combine(input: Parameters<typeof rankVolumes>[0]): Promise<CurrentLoads> {
  const { history, live, topology } = input;
  // The bot's own history is often young or switched off, which does not matter beside a live sample.
  const ofHistory = history.source === "array" && live ? [] : history.problems;
  return { loads: await rankVolumes(input), history, topology, problems: [...ofHistory, ...(live?.problems ?? [])] };
}

/** Time may run out, so volumes with the latest alerts go first, and then those with the lowest limits. */
function bySamplingOrder({ qos: a }: Volume, { qos: b }: Volume): number {
  return (b?.upperAlertTime ?? "").localeCompare(a?.upperAlertTime ?? "") || allowedIops(a) - allowedIops(b);
}

function allowedIops(qos: Volume["qos"]): number {
  const byRate = (qos?.upperTransferRate ?? 0) * OPERATIONS_PER_MB;
  return Math.min(qos?.upperIops || Number.MAX_VALUE, byRate || Number.MAX_VALUE);
}
