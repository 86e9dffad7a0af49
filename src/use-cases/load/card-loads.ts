import type { StorageArray } from "../../array/storage-array.js";
import { kindNamed } from "../../changes/kinds/index.js";
import type { Loads, ObjectLoad } from "../../changes/loads.js";
import {
  affectedObjectsOf,
  MAX_MEASURED,
  MAX_MEASURED_FOR_TOTAL,
  measureObjects,
  totalLoad,
} from "../../changes/loads.js";
import { type Plan, volumeKey } from "../../changes/plan.js";
import { volumesOf } from "../../changes/plan-names.js";
import { within } from "../../common/time.js";
import type { History } from "../../diagnosis/history.js";
import { isUnusual, rankVolumes, servedOf } from "../../diagnosis/ranking.js";
import { isRecent, latestLoad } from "../../diagnosis/series.js";
import type { Services } from "../services.js";
import { withGroupMembers } from "./current-load.js";

/** The load of the objects that a plan affects, as it comes in. No promise rejects. */
export interface Measuring {
  /** Settles when a card has waited long enough. What the bot already knows is there by then. */
  enoughForCard: Promise<unknown>;
  /** The array has answered. A slow source may still add to that. */
  sampled: Promise<unknown>;
  complete: Promise<unknown>;
  soFar(): Loads;
}

const LIVE_WITHIN_MS: number = 100;
const HISTORY_WITHIN_MS: number = 700;
/** Times the usual response time. */
const RECOVERED_BELOW: number = 1.2;

/** The history covers every volume. The array is asked about the first few, and about those that the history lacks. */
export function measureForCard(services: Services, array: StorageArray, plan: Plan): Measuring {
  const { history: source, store, tasks } = services;
  const objects = affectedObjectsOf(plan);
  const volumes = new Set(objects.length > 0 ? volumesOf(plan).map(({ id }) => id) : []);
  const [live, past]: [Loads, Loads] = [{}, {}];

  const recall = async (reading: Promise<History>): Promise<void> => {
    const history = await reading;
    Object.assign(past, newestLoads(history, volumes, store.clock()));
    if (history.volumes.size > 0 && history.times.length > 1)
      Object.assign(past, await judgedLoads(services, array, history, volumes).catch(() => undefined));
  };
  const recalled = volumes.size > 0 ? recall(source.read(array, { volumes, signal: tasks.signal })) : Promise.resolve();
  const recalledSoon = async (): Promise<void> => {
    const isDone = await within(
      HISTORY_WITHIN_MS,
      recalled.then(() => true),
    );
    if (isDone || Object.keys(past).length > 0) return;
    // A source that is told to stop hands over what it has read before.
    const partial = await source.read(array, { volumes, signal: AbortSignal.abort() });
    Object.assign(past, { ...newestLoads(partial, volumes, store.clock()), ...past });
  };

  const measurable = objects.filter(({ hasQos }) => hasQos?.before !== false);
  const sampled = measureObjects(array, measurable.slice(0, MAX_MEASURED), live);
  const soon = recalledSoon();
  const sampledRest = Promise.all([sampled, soon]).then(() => {
    const unknown = measurable.slice(MAX_MEASURED).filter(({ key }) => !past[key]);
    return measureObjects(array, unknown.slice(0, MAX_MEASURED_FOR_TOTAL), live, tasks.signal);
  });

  const soFar = (): Loads => {
    const known = { ...past, ...groupLoads(plan, past) };
    // The usual total of many volumes needs the usual load of each.
    const keepsUsual = plan.hosts !== undefined || objects.length > MAX_MEASURED;
    return Object.fromEntries(
      objects.flatMap(({ key }) => {
        const load = live[key] ?? known[key];
        return load ? [[key, withContext(load, known[key], keepsUsual)]] : [];
      }),
    );
  };
  return {
    enoughForCard: Promise.all([soon, within(LIVE_WITHIN_MS, sampled)]),
    sampled: sampledRest,
    complete: Promise.all([recalled, sampledRest]),
    soFar,
  };
}

function withContext(load: ObjectLoad, past: ObjectLoad | undefined, keepsUsual: boolean): ObjectLoad {
  const { heldBy: _judged, usual: _known, ...measured } = load;
  const { heldBy, usual } = past ?? {};
  // A slowdown is judged over several measurements, and the one that the card shows may be the first after it.
  const hasRecovered = heldBy === "contention" && load.responseMs < RECOVERED_BELOW * (usual?.responseMs ?? 0);
  const showsUsual = usual && (keepsUsual || isUnusual({ now: servedOf(load), usual }));
  return { ...measured, ...(heldBy && !hasRecovered && { heldBy }), ...(showsUsual && { usual }) };
}

/** An outdated measurement is left out. */
function newestLoads(history: History, volumes: ReadonlySet<number>, now: number): Loads {
  const loads: Loads = {};
  for (const volume of volumes) {
    const load = latestLoad(history, volume);
    if (!load || !isRecent(history, load.at, now)) continue;
    const { at, iops, mbPerSecond, askedIops = iops, askedMbPerSecond = mbPerSecond, responseMs = 0 } = load;
    const served = { servedIops: iops, servedMbPerSecond: mbPerSecond };
    loads[volumeKey(volume)] = { askedIops, askedMbPerSecond, ...served, responseMs, at };
  }
  return loads;
}

/** The newest loads, with what is usual for each volume and what holds it back. */
async function judgedLoads(
  { history: source, store, tasks: { signal } }: Services,
  array: StorageArray,
  own: History,
  volumes: ReadonlySet<number>,
): Promise<Loads> {
  const topology = await source.topology(array);
  const members = withGroupMembers(topology, [...volumes]);
  const history = members.size > volumes.size ? await source.read(array, { volumes: members, signal }) : own;
  const loads = newestLoads(history, volumes, store.clock());
  for (const { volume, usual, condition } of await rankVolumes({ history, topology, now: store.clock() })) {
    const load = loads[volumeKey(volume)];
    const heldBy = condition === "contention" || condition === "own-limit" ? condition : undefined;
    if (load) loads[volumeKey(volume)] = { ...load, usual, heldBy };
  }
  return loads;
}

/** A history knows no groups, so a group's load is that of its members, if all are known. */
function groupLoads({ kind, items }: Plan, ofVolumes: Loads): Loads {
  const { memberOf } = kindNamed(kind);
  const groups = (memberOf ? items : []).flatMap(({ subject, before }) => {
    const members = Object.keys(before).flatMap((setting) => memberOf?.(setting) ?? []);
    const known = members.flatMap((id) => ofVolumes[volumeKey(id)] ?? []);
    const total = known.length === members.length ? totalLoad(known) : undefined;
    return total ? [[subject.key, total]] : [];
  });
  return Object.fromEntries(groups);
}
