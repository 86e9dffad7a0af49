import type { StorageArray } from "../../array/storage-array.js";
import { needsArray, readProtectedIds } from "../../changes/protected-volumes.js";
import { MINUTE, SECOND, within } from "../../common/time.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import { selectorsIn } from "../../config/protected.js";
import { appliesTo, type Objective, objectivesOn } from "../../config/watch.js";

/** Objectives are checked often, and a host's volumes seldom change. */
const KEEP_FOR_MS: number = 5 * MINUTE;
const READ_WITHIN_MS: number = 15 * SECOND;

export interface ResolvedEntries {
  entries: string[];
  /** False if the array did not say which volumes a host or an naa id names. */
  isComplete: boolean;
}

/** Adds the ids of the volumes that the config's entries name by host or by naa id. Not for approvals: it is cached. */
export async function withVolumeIds(
  array: StorageArray,
  entries: readonly string[],
  withinMs: number = READ_WITHIN_MS,
): Promise<ResolvedEntries> {
  const idsOf = (selector: Selector): Promise<number[] | undefined> => {
    const reading = array.cached(
      `volumes of ${typedOf(selector)}`,
      () => readProtectedIds(array, selector),
      KEEP_FOR_MS,
    );
    return within(
      withinMs,
      reading.catch(() => undefined),
    );
  };
  const found = await Promise.all(entries.flatMap(selectorsIn).filter(needsArray).map(idsOf));
  return {
    entries: [...entries, ...found.flatMap((ids) => ids ?? []).map((id) => `id:${id}`)],
    isComplete: found.every((ids) => ids !== undefined),
  };
}

export interface ArrayObjectives {
  objectiveOf: ReturnType<typeof objectivesOn>;
  isComplete: boolean;
}

export async function readObjectives(
  array: StorageArray,
  objectives: readonly Objective[],
  withinMs?: number,
): Promise<ArrayObjectives> {
  const resolved = await Promise.all(
    objectives
      .filter((objective) => appliesTo(objective, array.name))
      .map(async (objective) => {
        const { entries, isComplete } = await withVolumeIds(array, objective.volumes, withinMs);
        return { ...objective, volumes: entries, isComplete };
      }),
  );
  return { objectiveOf: objectivesOn(resolved, array.name), isComplete: resolved.every((each) => each.isComplete) };
}
