import type { StorageArray } from "../../array/storage-array.js";
import { findVolumes } from "../../changes/arguments/find-volumes.js";
import { findWorkloads } from "../../changes/arguments/find-workload.js";
import { Fault, NotFound, Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { within } from "../../common/time.js";
import type { Selector } from "../../common/volume-selector.js";
import type { Services } from "../services.js";

export interface ArrayAnswer {
  array: StorageArray;
  has: "yes" | "no" | "unknown";
  /** Why not, or why it is unknown. */
  problem?: string;
}

/** Asks every array whether it has all of these volumes, or all of these hosts and volumes. */
export function askArraysFor(
  { fleet, config }: Pick<Services, "fleet" | "config">,
  wanted: { volumes: readonly Selector[] } | { workloads: readonly Selector[] },
  withinMs: number,
): Promise<ArrayAnswer[]> {
  const ask = async (array: StorageArray): Promise<ArrayAnswer> => {
    try {
      const context = { array, maxObjects: config.limits.objectsPerRequest };
      await ("workloads" in wanted ? findWorkloads(context, wanted.workloads) : findVolumes(context, wanted.volumes));
      return { array, has: "yes" };
    } catch (error) {
      if (error instanceof NotFound) return { array, has: "no", problem: error.message };
      // An array that has the label twice, or too many matches, still has it. The command will say what is wrong.
      if (error instanceof Refusal) return { array, has: "yes" };
      if (error instanceof Fault) return { array, has: "unknown", problem: error.message };
      throw error;
    }
  };
  return Promise.all(
    fleet.all.map(
      async (array): Promise<ArrayAnswer> =>
        (await within(withinMs, ask(array))) ?? { array, has: "unknown", problem: "It did not answer in time." },
    ),
  );
}

/** The array that has the volumes, if every other array said that it does not. */
export function onlyArray(answers: readonly ArrayAnswer[]): StorageArray | undefined {
  const [first, ...others] = answers.filter(({ has }) => has !== "no");
  return first?.has === "yes" && others.length === 0 ? first.array : undefined;
}

export function describeUnanswered({ array, problem }: Omit<ArrayAnswer, "has">): string {
  return `I could not ask ${code(array.name)}. ${problem}`;
}
