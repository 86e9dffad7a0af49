import { z } from "zod";
import { formatNumber } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { unlessRefused } from "../errors.js";
import type { ReadOptions } from "../http/client.js";
import type { StorageArray } from "../storage-array.js";

/** One second of I/O: what hosts asked for, and what the array served. */
export const loadSchema = z.object({
  askedIops: z.number(),
  servedIops: z.number(),
  askedMbPerSecond: z.number(),
  servedMbPerSecond: z.number(),
  responseMs: z.number(),
});
export type Load = z.infer<typeof loadSchema>;

export interface UpperLimits {
  iops?: number;
  mbPerSecond?: number;
}

export type MonitoredObject = { volume: number } | { group: number };

const amount = z.number().nullish();
const measurementFields = z.object({
  receivedCommands: amount,
  transferRateOfReceivedCommands: amount,
  iops: amount,
  transferRate: amount,
  responseTime: amount,
});
/** A reply that is partly unreadable counts as no measurement, since the rest could look like a low load. */
const measurementsSchema = z.looseObject({}).transform((reply) => measurementFields.safeParse(reply).data);

/** Undefined where the array gives no measurement. It measures only what has QoS. */
export async function readLoad(
  { client }: StorageArray,
  target: MonitoredObject,
  monitoring: ReadOptions["monitoring"] = "single",
): Promise<Load | undefined> {
  const measured = await unlessRefused(() =>
    "volume" in target
      ? client.get(`qos-monitor-ldevs/${target.volume}`, measurementsSchema, { monitoring })
      : client.get(`performances/qos-groups/${target.group}`, measurementsSchema, { api: "simple", monitoring }),
  );
  if (typeof measured?.iops !== "number") return undefined;
  // The array counts in KB a second and in microseconds.
  return {
    askedIops: measured.receivedCommands ?? measured.iops,
    servedIops: measured.iops,
    askedMbPerSecond: (measured.transferRateOfReceivedCommands ?? measured.transferRate ?? 0) / 1024,
    servedMbPerSecond: (measured.transferRate ?? 0) / 1024,
    responseMs: (measured.responseTime ?? 0) / 1000,
  };
}

/** Waits only two seconds, for replies that are useful without the load. */
export async function describeLoadIfQuick(
  array: StorageArray,
  target: MonitoredObject,
  limits: UpperLimits,
): Promise<string> {
  const load = await within(
    2 * SECOND,
    readLoad(array, target).catch(() => undefined),
  );
  return load ? describeLoad(load, limits) : "could not be measured just now";
}

/** One-second measurements vary, so a gap of a few percent does not count as limited. */
export function isLimited({ askedIops, servedIops }: Load): boolean {
  return servedIops < askedIops * 0.95;
}

/** A load above this share of a limit may be held back by it. */
export const NEAR_LIMIT_SHARE: number = 0.9;

export function isAtLimit(load: Load, { iops, mbPerSecond }: UpperLimits): boolean {
  const reaches = (served: number, limit: number | undefined): boolean =>
    limit !== undefined && served >= limit * NEAR_LIMIT_SHARE;
  return reaches(load.servedIops, iops) || reaches(load.servedMbPerSecond, mbPerSecond);
}

/** `limits` are the object's own. Below them, one sample cannot tell contention from a group's or a host's limit. */
export function describeLoad(load: Load, limits?: UpperLimits): string {
  const cause = limits && (isAtLimit(load, limits) ? "held by its own limit" : "slowed by contention or another limit");
  const iops = `asks for ${formatNumber(Math.round(load.askedIops))} IOPS, gets ${formatNumber(Math.round(load.servedIops))}`;
  const rate = `${formatNumber(load.servedMbPerSecond)} of ${formatNumber(load.askedMbPerSecond)} MB/s`;
  return `${isLimited(load) ? (cause ?? "held back") : "not held back"}: ${iops} · ${rate} · ${load.responseMs.toFixed(2)} ms`;
}
