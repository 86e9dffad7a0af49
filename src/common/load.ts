import { z } from "zod";
import { sumOf } from "./lists.js";

/** The load of a volume or a host, as it is stored with requests and reports. */
export const typicalLoadSchema = z.object({
  iops: z.number(),
  mbPerSecond: z.number(),
  responseMs: z.number().optional(),
});

type Throughput = Pick<z.infer<typeof typicalLoadSchema>, "iops" | "mbPerSecond">;

/** The IOPS and the MB/s of several loads added up. `scale` makes up for volumes that are not measured. */
export function totalThroughput(loads: readonly Throughput[], scale: number = 1): Throughput {
  return {
    iops: scale * sumOf(loads, ({ iops }) => iops),
    mbPerSecond: scale * sumOf(loads, ({ mbPerSecond }) => mbPerSecond),
  };
}
