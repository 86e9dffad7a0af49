import type { StorageArray } from "../../array/storage-array.js";
import { messageOf } from "../../common/errors.js";
import { SECOND, within } from "../../common/time.js";
import { type Person, requireViewer } from "../../workflow/policy/roles.js";
import type { Services } from "../services.js";
import { describeUnanswered } from "../volumes/array-of-volumes.js";

/** One array that is down must not hide the others. */
const EACH_ARRAY_WITHIN_MS: number = 15 * SECOND;

/** Every read of an array starts here, or with `arraysToRead`. The name may be left out where there is one array. */
export function arrayToRead({ fleet }: Services, person: Person, name: string | undefined): StorageArray {
  requireViewer(person);
  return fleet.pick(name);
}

/** The named array, or else all of them. */
export function arraysToRead({ fleet }: Services, person: Person, name?: string): readonly StorageArray[] {
  requireViewer(person);
  return name ? [fleet.pick(name)] : fleet.all;
}

/** Asks every array, and words the failures. With one array, its failure is the answer. */
export async function askEach<T>(
  arrays: readonly StorageArray[],
  ask: (array: StorageArray) => Promise<T>,
): Promise<{ answers: T[]; failures: string[] }> {
  if (arrays.length === 1) return { answers: await Promise.all(arrays.map(ask)), failures: [] };
  const results = await Promise.allSettled(
    arrays.map(async (array) => {
      const answer = await within(EACH_ARRAY_WITHIN_MS, ask(array));
      if (answer === undefined) throw new Error("It did not answer in time.");
      return answer;
    }),
  );
  return {
    answers: results.flatMap((each) => (each.status === "fulfilled" ? [each.value] : [])),
    failures: arrays.flatMap((array, index) => {
      const result = results[index];
      return result?.status === "rejected" ? [describeUnanswered({ array, problem: messageOf(result.reason) })] : [];
    }),
  };
}
