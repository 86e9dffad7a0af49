import { ArrayError } from "../array/errors.js";
import type { StorageArray } from "../array/storage-array.js";
import { type ArrayServices, locate } from "../use-cases/volumes/locate-array.js";
import type { Ending } from "../workflow/approval/decisions.js";
import type { Journal } from "./journal.js";
import { notStartedResult, unknownResult } from "./result-texts.js";
import type { Retry } from "./wait-for-array.js";

/** Returns the array that the request was approved for, or the request's result if that array can't be found. */
export async function findArray(
  services: ArrayServices,
  journal: Journal,
  retry: Retry,
): Promise<StorageArray | Ending> {
  const { request } = journal;
  try {
    return await retry.read(() => locate(services, request.array));
  } catch (error) {
    if (!(error instanceof ArrayError)) throw error;
    return journal.run.touched || request.recovery.recheck
      ? unknownResult(journal.request, error)
      : notStartedResult(error);
  }
}
