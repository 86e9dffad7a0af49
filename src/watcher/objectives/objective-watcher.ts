import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { StorageArray } from "../../array/storage-array.js";
import { MINUTE, SECOND } from "../../common/time.js";
import type { Objective } from "../../config/watch.js";
import { causesOf, type Streak, streakOf } from "../../diagnosis/objectives.js";
import type { Topology } from "../../diagnosis/topology.js";
import { key } from "../../store/keys.js";
import type { Store } from "../../store/store.js";
import type { StoredValue } from "../../store/stored-values.js";
import { diagnoseWorkload } from "../../use-cases/diagnosis/diagnose.js";
import type { LoadHistory } from "../../use-cases/load/history.js";
import { readObjectives } from "../../use-cases/volumes/configured-volumes.js";
import {
  type Incidents,
  incidentsSchema,
  MAX_MEETS_NEEDED,
  MISSES_NEEDED,
  reviewIncidents,
  type Victim,
} from "../../workflow/incidents.js";
import { addVictims, announceEnding, type DiagnosedVictims, mayAnnounce } from "./announce.js";

export interface ObjectiveWatcherOptions {
  store: Store;
  array: StorageArray;
  history: LoadHistory;
  objectives: readonly Objective[];
  signal: AbortSignal;
}

interface Miss {
  victim: Victim;
  since: number;
}

const NO_INCIDENTS: Incidents = { open: [], ended: [], announcedAt: [] };
const MAX_CHECK_GAP_MS: number = 30 * SECOND;
/** Each diagnosis goes through the whole history. Further victims wait for the next check. */
const MAX_DIAGNOSES: number = 10;

export function incidentsOf(array: string): StoredValue<Incidents> {
  return { key: key("watch", array), field: "incidents", schema: incidentsSchema };
}

/** The time of the newest measurement that any worker has judged. */
export function judgedUntilOf(array: string): StoredValue<number> {
  return { key: key("watch", array), field: "objectivesJudgedUntil", schema: z.number() };
}

/** Compares one array's volumes with their objectives. Every worker may do so, since each result is one transaction. */
export class ObjectiveWatcher {
  readonly #options: ObjectiveWatcherOptions;
  /** The source's interval, which is a guess until the source has answered. */
  #stepMs: number = 5 * MINUTE;
  #nextCheckAt = 0;

  constructor(options: ObjectiveWatcherOptions) {
    this.#options = options;
  }

  async turn(): Promise<void> {
    const { store } = this.#options;
    const startedAt = store.clock();
    if (!store.isUp || startedAt < this.#nextCheckAt) return;
    try {
      await this.#check();
    } finally {
      this.#nextCheckAt = startedAt + Math.min(MAX_CHECK_GAP_MS, this.#stepMs / 2);
    }
  }

  async #check(): Promise<void> {
    const { store, array, history, signal } = this.#options;
    await store.arrays.register(array);
    const topology = await history.of(array).topology.readVolumesOnly();
    // Without the volumes, every victim would look deleted.
    if (topology.size === 0) return;
    const { objectiveOf, isComplete } = await readObjectives(array, this.#options.objectives);
    const watched = [...topology.values()].flatMap(({ id, label }) => {
      const objectiveMs = objectiveOf({ id, label });
      return objectiveMs === undefined ? [] : [{ volume: id, label, objectiveMs }];
    });
    const before = await store.read(incidentsOf(array.key));
    const now = store.clock();
    const volumes = new Set(watched.map(({ volume }) => volume));
    const since = now - 2 * MAX_MEETS_NEEDED * this.#stepMs;
    const recent = await history.read(array, { volumes, since, until: now, signal, withinMs: MINUTE });
    if (recent.stepMs > 0) this.#stepMs = recent.stepMs;
    const streaks = new Map<number, Streak | undefined>(
      watched.map(({ volume, objectiveMs }) => [volume, streakOf(recent, volume, objectiveMs, now)]),
    );
    // While a host's volumes are unknown, its victims count as unmeasured, and not as no longer watched.
    for (const { volume } of isComplete ? [] : (before?.open.flatMap(({ victims }) => victims) ?? []))
      if (!streaks.has(volume)) streaks.set(volume, undefined);

    const { incidents: reviewed, endings } = reviewIncidents(before ?? NO_INCIDENTS, streaks, now);
    const known = new Set(reviewed.open.flatMap(({ victims }) => victims.map(({ volume }) => volume)));
    const misses = watched.flatMap((each): Miss[] => {
      const streak = streaks.get(each.volume);
      if (!streak || streak.misses < MISSES_NEEDED || known.has(each.volume)) return [];
      return [{ victim: { ...each, responseMs: streak.responseMs }, since: streak.since }];
    });
    const groups = misses.length > 0 && mayAnnounce(reviewed, now) ? await this.#groupByCause(misses, topology) : [];
    if (signal.aborted) return;
    await store.transact(async (tx) => {
      // Another worker was quicker. The next check starts from what it stored.
      if (!isDeepStrictEqual(await tx.read(incidentsOf(array.key)), before)) return;
      for (const ending of endings) announceEnding(tx, array.key, ending);
      const after = groups.reduce((incidents, group) => addVictims(tx, array.key, incidents, group), reviewed);
      if (!isDeepStrictEqual(after, before)) tx.put(incidentsOf(array.key), after);
      tx.put(judgedUntilOf(array.key), recent.times.at(-1));
    });
  }

  /** Diagnoses the worst victim first. Those that a diagnosis finds slow on the same part need none of their own. */
  async #groupByCause(misses: readonly Miss[], topology: Topology): Promise<DiagnosedVictims[]> {
    const { store, array, history: loadHistory } = this.#options;
    const history = await loadHistory.read(array, { withinMs: MINUTE });
    const excess = ({ victim }: Miss): number => victim.responseMs / victim.objectiveMs;
    let waiting = [...misses].sort((a, b) => excess(b) - excess(a));
    const groups: DiagnosedVictims[] = [];
    for (let count = 0; count < MAX_DIAGNOSES && waiting[0] && !this.#options.signal.aborted; count++) {
      const { volume, objectiveMs } = waiting[0].victim;
      const report = await diagnoseWorkload(
        { store, history: loadHistory },
        array,
        { volumes: [volume] },
        { objectiveMs, history },
      );
      const { diagnosis } = report;
      const covered = new Set([volume, ...(("contention" in diagnosis && diagnosis.contention?.alsoSlow) || [])]);
      const together = waiting.filter(({ victim }) => covered.has(victim.volume));
      waiting = waiting.filter(({ victim }) => !covered.has(victim.volume));
      const found: DiagnosedVictims = {
        report,
        causes: causesOf(diagnosis, topology),
        hasSuspect: diagnosis.verdict === "likely-cause",
        victims: together.map(({ victim }) => victim),
        since: Math.min(...together.map(({ since }) => since)),
      };
      const same = groups.find(({ causes }) => causes.some((cause) => found.causes.includes(cause)));
      if (same) Object.assign(same, merge(same, found));
      else groups.push(found);
    }
    return groups;
  }
}

/** The message shows one diagnosis, and one with a suspect is the most useful. */
function merge(one: DiagnosedVictims, other: DiagnosedVictims): DiagnosedVictims {
  return {
    ...(other.hasSuspect && !one.hasSuspect ? other : one),
    causes: [...new Set([...one.causes, ...other.causes])],
    victims: [...one.victims, ...other.victims],
    since: Math.min(one.since, other.since),
  };
}
