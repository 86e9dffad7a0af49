import { ArrayError } from "../array/errors.js";
import type { StorageArray } from "../array/storage-array.js";
import { type Estate, locate } from "../desk/locate.js";
import type { Ending } from "../workflow/decisions.js";
import { neverBegan, unsettled } from "./endings.js";
import type { Journal } from "./journal.js";
import type { Patience } from "./patience.js";

/** The very array that the request was approved for, or how the request ends without it. */
export async function findArray(estate: Estate, journal: Journal, patience: Patience): Promise<StorageArray | Ending> {
  const { request } = journal;
  try {
    return await patience.read(() => locate(estate, request.array));
  } catch (error) {
    if (!(error instanceof ArrayError)) throw error;
    return journal.run.touched || request.recheck ? unsettled(journal.request, error) : neverBegan(error);
  }
}
