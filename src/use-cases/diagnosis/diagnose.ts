import { hostsOf, initiatorsOf } from "../../array/resources/hosts.js";
import { type Load, readLoad } from "../../array/resources/load.js";
import { readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { HOUR, SECOND, within } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { parseSelector } from "../../common/volume-selector.js";
import { diagnose } from "../../diagnosis/diagnose.js";
import type { BeforeAndNow, Diagnosis } from "../../diagnosis/diagnosis.js";
import type { History } from "../../diagnosis/history.js";
import { latestLoad } from "../../diagnosis/series.js";
import type { Topology, VolumeFacts } from "../../diagnosis/topology.js";
import type { Services } from "../services.js";
import { candidatesIn, type DiagnosisReport, type NamedVolume } from "./report.js";
import { timelineOf } from "./timeline.js";

/** The array measures one volume a call, and somebody is waiting. */
const MAX_SPOT_SAMPLES: number = 50;
const NEIGHBOURS_NAMED: number = 3;
const HOSTS_WITHIN_MS: number = 3 * SECOND;
const DEMAND_WITHIN_MS: number = 2 * SECOND;
const DEFAULT_LOOK_BACK_MS: number = 6 * HOUR;
/** How much is read from before `since`, to learn what is usual. */
const USUAL_LOAD_MS: number = 2 * HOUR;

type HistoryServices = Pick<Services, "history" | "store">;

export interface DiagnoseOptions {
  since?: number;
  objectiveMs?: number;
  /** For a caller that has read the history already. */
  history?: History;
}

/** Works out why a volume is slow, and gathers the evidence. */
export async function diagnoseVolume(
  services: HistoryServices,
  array: StorageArray,
  volume: number,
  { since, objectiveMs, history: given }: DiagnoseOptions = {},
): Promise<DiagnosisReport> {
  const clock = (): number => services.store.clock();
  const from = since === undefined ? {} : { since: Math.min(since - USUAL_LOAD_MS, clock() - DEFAULT_LOOK_BACK_MS) };
  const [history, topology, hasQos] = await Promise.all([
    given ?? services.history.read(array, from),
    services.history.topology(array, [volume]),
    array.has("qos"),
  ]);
  const input = { volume, topology, since, objectiveMs };
  const fromHistory = await diagnose({ ...input, history, now: clock() });
  const needsSample =
    hasQos &&
    fromHistory.verdict === "not-enough-data" &&
    fromHistory.missing !== "idle" &&
    !fromHistory.busiest?.length;
  const spot = needsSample ? await sampleAround(services, array, volume, topology) : undefined;
  // One sample can show that a limit binds. It cannot show what is usual, so it supports no other answer.
  const fromSpot = spot && (await diagnose({ ...input, history: spot, now: clock() }));
  const diagnosis = fromSpot?.verdict === "own-limit" ? fromSpot : fromHistory;
  const used = spot && diagnosis === fromSpot ? spot : history;
  const spotSample = spot && busiestIn(spot, volume);
  const latest = (await demandOnLimit(array, diagnosis)) ?? latestLoad(used, volume);
  const named = new Set([volume, ...othersIn(diagnosis), ...(spotSample ?? []).map((each) => each.volume)]);
  return {
    array: { key: array.key, name: array.name, hasQos },
    at: clock(),
    diagnosis,
    since,
    measuredSince: used.times[used.volumes.get(volume)?.iops.findIndex(Number.isFinite) ?? -1],
    objectiveMs,
    volumes: await Promise.all(
      [...named].map(async (id) => ({
        ...nameOf(id, topology),
        limit: topology.get(id)?.limits.find(({ type }) => type === "qos"),
        spm: needsSpm(diagnosis, id, hasQos && topology.get(id)?.canHaveQos !== false)
          ? await spmHostsOf(array, id)
          : undefined,
      })),
    ),
    timeline: timelineOf(used, diagnosis),
    source: used.source,
    problems: [...history.problems],
    asked: { iops: latest?.askedIops, mbPerSecond: latest?.askedMbPerSecond },
    spotSample: spotSample?.length ? spotSample : undefined,
    canMeasure: hasQos && history.source === "array" && withNeighbours(volume, topology).some(needsQosToBeMeasured),
  };
}

/** Only the array knows what is asked of a limit. A group's limit must cover what all its members ask for. */
async function demandOnLimit(array: StorageArray, diagnosis: Diagnosis): Promise<Load | undefined> {
  if (diagnosis.verdict !== "own-limit" || diagnosis.limit.type === "spm") return undefined;
  const { limit, volume } = diagnosis;
  const reading = readLoad(array, limit.type === "qos" ? { volume } : { group: Number(limit.of) });
  return within(
    DEMAND_WITHIN_MS,
    reading.catch(() => undefined),
  );
}

export function needsQosToBeMeasured({ hasQos, canHaveQos }: VolumeFacts): boolean {
  return canHaveQos && !hasQos;
}

/** The volume, and then those that share a part with it. Those that share a pool or a port come first. */
export function withNeighbours(volume: number, topology: Topology): VolumeFacts[] {
  const own = topology.get(volume);
  if (!own) return [];
  const closeness = ({ parts }: VolumeFacts): number =>
    parts
      .filter(({ type, id }) => own.parts.some((part) => part.type === type && part.id === id))
      .reduce((sum, { type }) => sum + (type === "pool" || type === "port" ? 3 : 1), 0);
  const neighbours = [...topology.values()]
    .map((facts) => ({ facts, closeness: closeness(facts) }))
    .filter((each) => each.closeness > 0 && each.facts !== own)
    .sort((a, b) => b.closeness - a.closeness);
  return [own, ...neighbours.map(({ facts }) => facts)];
}

function sampleAround(
  { history }: HistoryServices,
  array: StorageArray,
  volume: number,
  topology: Topology,
): Promise<History> {
  // The volume itself is always tried, since it may have got QoS after the topology was read.
  const neighbours = withNeighbours(volume, topology).filter(({ id, hasQos }) => hasQos && id !== volume);
  return history.sampleNow(array, [volume, ...neighbours.map(({ id }) => id)].slice(0, MAX_SPOT_SAMPLES));
}

function busiestIn(spot: History, volume: number): BeforeAndNow[] {
  const loads = [...spot.volumes.keys()].flatMap((id) => {
    const load = latestLoad(spot, id);
    return load
      ? [{ volume: id, now: { iops: load.iops, mbPerSecond: load.mbPerSecond, responseMs: load.responseMs } }]
      : [];
  });
  const neighbours = loads.filter((each) => each.volume !== volume).sort((a, b) => b.now.iops - a.now.iops);
  return [...loads.filter((each) => each.volume === volume), ...neighbours.slice(0, NEIGHBOURS_NAMED)];
}

function othersIn(diagnosis: Diagnosis): number[] {
  const suspects = candidatesIn(diagnosis).map(({ volume }) => volume);
  const alsoSlow = "contention" in diagnosis ? (diagnosis.contention?.alsoSlow ?? []) : [];
  return [...suspects, ...alsoSlow.slice(0, NEIGHBOURS_NAMED)];
}

function needsSpm(diagnosis: Diagnosis, id: number, canHaveQos: boolean): boolean {
  if (diagnosis.verdict === "own-limit") return diagnosis.limit.type === "spm" && id === diagnosis.volume;
  return !canHaveQos && candidatesIn(diagnosis).some(({ volume }) => volume === id);
}

function nameOf(id: number, topology: Topology): NamedVolume {
  const label = topology.get(id)?.label ?? "";
  const isPlain = /^[a-z][\w.-]*[a-z\d]$/i.test(label) && "label" in parseSelector(label);
  const isUnique = (): boolean => ![...topology.values()].some((each) => each.label === label && each.id !== id);
  return { id, label, typed: isPlain && isUnique() ? label : formatVolumeId(id) };
}

/** If the array does not say in time, the form asks for the host. */
async function spmHostsOf(array: StorageArray, id: number): Promise<NamedVolume["spm"]> {
  const read = async (): Promise<NamedVolume["spm"]> => {
    const volume = (await readVolumes(array, [id])).get(id);
    const hosts = volume ? await hostsOf(array, volume) : [];
    const initiators = await Promise.all(hosts.map((host) => initiatorsOf(array, host)));
    return { hosts, initiators: Math.max(1, new Set(initiators.flat()).size) };
  };
  const found = await within(
    HOSTS_WITHIN_MS,
    read().catch(() => undefined),
  );
  return found ?? { hosts: [], initiators: 1 };
}
