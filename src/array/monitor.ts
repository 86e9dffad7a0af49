import { z } from "zod";
import { unlessRefused } from "./errors.js";
import type { StorageArray } from "./storage-array.js";

/** One second of I/O: what hosts asked for, and what the array served. */
export interface Load {
  askedIops: number;
  servedIops: number;
  askedMbPerSecond: number;
  servedMbPerSecond: number;
  responseMs: number;
}

export type Monitored = { volume: number } | { group: number };

const figure = z.number().nullish();
const figuresSchema = z.object({
  receivedCommands: figure,
  transferRateOfReceivedCommands: figure,
  iops: figure,
  transferRate: figure,
  responseTime: figure,
});

/** Undefined where the array gives no figures. It promises them only for what has QoS. */
export async function readLoad({ client }: StorageArray, target: Monitored): Promise<Load | undefined> {
  const figures = await unlessRefused(
    "volume" in target
      ? client.get(`qos-monitor-ldevs/${target.volume}`, figuresSchema)
      : client.get(`performances/qos-groups/${target.group}`, figuresSchema, { api: "simple" }),
  );
  if (typeof figures?.iops !== "number") return undefined;
  // The array counts in KB a second and in microseconds.
  return {
    askedIops: figures.receivedCommands ?? figures.iops,
    servedIops: figures.iops,
    askedMbPerSecond: (figures.transferRateOfReceivedCommands ?? figures.transferRate ?? 0) / 1024,
    servedMbPerSecond: (figures.transferRate ?? 0) / 1024,
    responseMs: (figures.responseTime ?? 0) / 1000,
  };
}
