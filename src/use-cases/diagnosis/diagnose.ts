import { listClprs } from "../../array/resources/clprs.js";
import { hostsOf, initiatorsOf } from "../../array/resources/hosts.js";
import { type Load, readLoad } from "../../array/resources/load.js";
import { seesEveryVolume } from "../../array/resources/resource-groups.js";
import { readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { HOUR, SECOND, within } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { parseSelector } from "../../common/volume-selector.js";
import { diagnose } from "../../diagnosis/diagnose.js";
import type { BeforeAndNow, Diagnosis } from "../../diagnosis/diagnosis.js";
import type { History } from "../../diagnosis/history.js";
import { measuringRound, spotSampleOrder } from "../../diagnosis/measuring/measuring-round.js";
import { latestLoad } from "../../diagnosis/series.js";
import type { Topology } from "../../diagnosis/topology.js";
import type { Workload } from "../../diagnosis/workload.js";
import type { Store } from "../../store/store.js";
import { leastPerVolume } from "../limit/least-total.js";
import type { Services } from "../services.js";
import { victimsProtectedBy } from "../victim/protected-victims.js";
import { totalsInForce } from "./limits-in-force.js";
import { candidatesIn, type DiagnosisReport, grownBeside, type NamedVolume } from "./report.js";
import { timelineOf } from "./timeline.js";

/** The array measures one volume a call, and somebody is waiting. */
const MAX_SPOT_SAMPLES: number = 50;
const NEIGHBOURS_NAMED: number = 3;
const MAX_PROTECTED: number = 2;
const HOSTS_WITHIN_MS: number = 3 * SECOND;
const EXTRAS_WITHIN_MS: number = SECOND / 2;
const STORE_WITHIN_MS: number = 2 * SECOND;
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

/** Works out why a host or a volume is slow, and gathers the evidence. */
export async function diagnoseWorkload(
  services: HistoryServices,
  array: StorageArray,
  victim: Workload,
  { since, objectiveMs, history: given }: DiagnoseOptions = {},
): Promise<DiagnosisReport> {
  const clock = (): number => services.store.clock();
  const from = since === undefined ? {} : { since: Math.min(since - USUAL_LOAD_MS, clock() - DEFAULT_LOOK_BACK_MS) };
  const [history, topology, hasQos, writePending] = await Promise.all([
    given ?? services.history.read(array, from),
    services.history.topology(array, victim.volumes),
    array.has("qos"),
    readWritePending(array),
  ]);
  const input = { victim, topology, since, objectiveMs, writePending };
  const fromHistory = await diagnose({ ...input, history, now: clock() });
  const needsSample =
    hasQos &&
    fromHistory.verdict === "not-enough-data" &&
    fromHistory.missing !== "idle" &&
    !fromHistory.busiest?.length;
  const spot = needsSample ? await sampleAround(services, array, victim, topology) : undefined;
  // One sample can show that a limit binds. It cannot show what is usual, so it supports no other answer.
  const fromSpot = spot && (await diagnose({ ...input, history: spot, now: clock() }));
  const diagnosis = fromSpot?.verdict === "own-limit" ? fromSpot : fromHistory;
  const used = spot && diagnosis === fromSpot ? spot : history;
  const { volume } = diagnosis;
  const spotSample = spot && busiestIn(spot, victim);
  const latest = (await demandOnLimit(array, diagnosis)) ?? latestLoad(used, volume);
  const isHeldBySpm = diagnosis.verdict === "own-limit" && diagnosis.limit.type === "spm";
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
        host: topology.get(id)?.host,
        limit: topology.get(id)?.limits.find(({ type }) => type !== "spm"),
        spm: isHeldBySpm && id === volume ? await spmHostsOf(array, id) : undefined,
      })),
    ),
    slowHosts: slowHostsIn(diagnosis, topology),
    // The answer is useful without them, so it does not fail when Redis is away.
    ...(await within(
      STORE_WITHIN_MS,
      aboutLimits(services.store, array, diagnosis).catch(() => undefined),
    )),
    mayMissVolumes: await mayMissVolumes(array, diagnosis),
    timeline: timelineOf(used, diagnosis),
    source: used.source,
    problems: [...history.problems],
    asked: { iops: latest?.askedIops, mbPerSecond: latest?.askedMbPerSecond },
    spotSample: spotSample?.length ? spotSample : undefined,
    canMeasure: hasQos && history.source === "array" && measuringRound(topology, victim).volumes.length > 0,
  };
}

/** What someone should know before they set a limit, or raise one. */
async function aboutLimits(
  store: Store,
  array: StorageArray,
  diagnosis: Diagnosis,
): Promise<Pick<DiagnosisReport, "protects" | "totals" | "leastPerVolume">> {
  if (diagnosis.verdict === "own-limit") {
    const protections = await victimsProtectedBy({ store }, array, [diagnosis.volume]);
    const protects = protections.slice(0, MAX_PROTECTED).map(({ sentence }) => sentence);
    return { protects, totals: await totalsInForce(store, array, [diagnosis.volume]) };
  }
  const volumes = candidatesIn(diagnosis).map(({ volume }) => volume);
  const limited = diagnosis.verdict === "not-enough-data" ? [diagnosis.volume, ...volumes] : volumes;
  const countPaths = async (): Promise<number> =>
    Math.max(...(await Promise.all(volumes.map(async (id) => (await spmHostsOf(array, id))?.initiators ?? 1))));
  return {
    totals: await totalsInForce(store, array, limited),
    leastPerVolume: volumes.length > 0 ? await leastPerVolume(store, array, countPaths) : undefined,
  };
}

/** It matters only before someone is sent to look for a fault. */
async function mayMissVolumes(array: StorageArray, { verdict }: Diagnosis): Promise<boolean | undefined> {
  if (verdict !== "no-cause") return undefined;
  const read = async (): Promise<boolean> => !(await array.cached("sees-every-volume", seesEveryVolume, HOUR));
  return within(
    EXTRAS_WITHIN_MS,
    read().catch(() => undefined),
  );
}

/** The diagnosis goes on without it if the array is slow, or refuses. */
async function readWritePending(array: StorageArray): Promise<Map<string, number>> {
  const read = async (): Promise<[string, number][]> =>
    (await listClprs(array)).map(({ clprId, writePendingDataRate = Number.NaN }) => [
      String(clprId),
      writePendingDataRate,
    ]);
  return new Map(
    await within(
      EXTRAS_WITHIN_MS,
      read().catch(() => []),
    ),
  );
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

function sampleAround(
  { history }: HistoryServices,
  array: StorageArray,
  victim: Workload,
  topology: Topology,
): Promise<History> {
  // The victim's first volume is always tried, since it may have got QoS after the topology was read.
  const measurable = new Set([...victim.volumes.slice(0, 1), ...spotSampleOrder(topology, victim)]);
  return history.sampleNow(array, [...measurable].slice(0, MAX_SPOT_SAMPLES));
}

/** The victim's busiest volume, and then the busiest neighbours. */
function busiestIn(spot: History, victim: Workload): BeforeAndNow[] {
  const loads = [...spot.volumes.keys()]
    .flatMap((id) => {
      const load = latestLoad(spot, id);
      return load
        ? [{ volume: id, now: { iops: load.iops, mbPerSecond: load.mbPerSecond, responseMs: load.responseMs } }]
        : [];
    })
    .sort((a, b) => b.now.iops - a.now.iops);
  const isOwn = ({ volume }: BeforeAndNow): boolean => victim.volumes.includes(volume);
  return [...loads.filter(isOwn).slice(0, 1), ...loads.filter((each) => !isOwn(each)).slice(0, NEIGHBOURS_NAMED)];
}

function othersIn(diagnosis: Diagnosis): number[] {
  const users = (diagnosis.verdict === "no-cause" && diagnosis.use?.users) || [];
  const loads = [...candidatesIn(diagnosis), ...grownBeside(diagnosis), ...users];
  return [...loads.map(({ volume }) => volume), ...(diagnosis.slowVolumes?.slice(0, NEIGHBOURS_NAMED) ?? [])];
}

function slowHostsIn(diagnosis: Diagnosis, topology: Topology): DiagnosisReport["slowHosts"] {
  const alsoSlow = ("contention" in diagnosis && diagnosis.contention?.alsoSlow) || [];
  const hosts = new Set(alsoSlow.map((id) => topology.get(id)?.host));
  for (const { volume } of [diagnosis, ...candidatesIn(diagnosis)]) hosts.delete(topology.get(volume)?.host);
  const names = [...hosts].filter((host) => host !== undefined);
  return names.length > 0 ? { names: names.slice(0, NEIGHBOURS_NAMED), count: names.length } : undefined;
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
