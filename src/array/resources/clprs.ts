import { z } from "zod";
import type { StorageArray } from "../storage-array.js";
import { shownNumber } from "./display-only.js";

const clprSchema = z.object({
  clprId: z.number(),
  clprName: z.string(),
  cacheMemoryCapacity: z.number(),
  cacheMemoryUsedCapacity: shownNumber,
  writePendingDataCapacity: shownNumber,
  sideFilesCapacity: shownNumber,
  cacheUsageRate: shownNumber,
  writePendingDataRate: z.number().optional(),
  sideFilesUsageRate: shownNumber,
});
/** Capacities are in MB, rates in percent. */
export type Clpr = z.infer<typeof clprSchema>;

export function listClprs({ client }: StorageArray): Promise<Clpr[]> {
  return client.list("clprs", clprSchema);
}
