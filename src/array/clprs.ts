import { z } from "zod";
import type { StorageArray } from "./storage-array.js";

const amount = z.number().optional();

const clprSchema = z.object({
  clprId: z.number(),
  clprName: z.string(),
  cacheMemoryCapacity: z.number(),
  cacheMemoryUsedCapacity: amount,
  writePendingDataCapacity: amount,
  sideFilesCapacity: amount,
  cacheUsageRate: amount,
  writePendingDataRate: amount,
  sideFilesUsageRate: amount,
});
/** Capacities are in MB, rates in percent. */
export type Clpr = z.infer<typeof clprSchema>;

export function listClprs({ client }: StorageArray): Promise<Clpr[]> {
  return client.list("clprs", clprSchema);
}
