import { volumeIdsOf } from "../array/resources/hosts.js";
import { volumeIdOfNaa } from "../array/search/naa.js";
import type { StorageArray } from "../array/storage-array.js";
import { Refusal } from "../common/errors.js";
import type { Selector } from "../common/volume-selector.js";

export function needsArray(selector: Selector): boolean {
  return "host" in selector || "naa" in selector;
}

/** The volumes that a protected host or naa id names now. The list is empty if it belongs to another array. */
export async function readProtectedIds(array: StorageArray, selector: Selector): Promise<number[]> {
  if ("naa" in selector) return [await volumeIdOfNaa(array, selector.naa)].filter((id) => id !== undefined);
  if (!("host" in selector)) return [];
  try {
    return await volumeIdsOf(array, selector.host);
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}
