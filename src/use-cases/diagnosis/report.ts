import { z } from "zod";
import type { Diagnosis, Suspect } from "../../diagnosis/diagnosis.js";

const metric = z.enum(["iops", "mbPerSecond"]);
const load = z.object({ iops: z.number(), mbPerSecond: z.number(), responseMs: z.number().optional() });
const beforeAndNow = z.object({ volume: z.number(), before: load.optional(), now: load });
const part = z.object({ type: z.enum(["pool", "port", "mp-blade", "cache-partition"]), id: z.string() });
const contention = z.object({ part, metric, alsoSlow: z.array(z.number()).readonly() });
const suspect = beforeAndNow.extend({
  shares: z.array(part).readonly(),
  suggestedLimit: z.object({ metric, value: z.number() }),
});
const limit = z.object({
  type: z.enum(["qos", "qos-group", "spm"]),
  of: z.string().optional(),
  iops: z.number().optional(),
  mbPerSecond: z.number().optional(),
});
const common = z.object({
  volume: z.number(),
  load: beforeAndNow.optional(),
  busiest: z.array(suspect).readonly().optional(),
  slowSince: z.number().optional(),
  measuredAt: z.number().optional(),
  neighbours: z.object({ count: z.number(), unmeasured: z.array(z.number()).readonly() }),
});

const diagnosisSchema: z.ZodType<Diagnosis> = z.discriminatedUnion("verdict", [
  common.extend({ verdict: z.literal("likely-cause"), contention, suspects: z.tuple([suspect], suspect).readonly() }),
  common.extend({ verdict: z.literal("own-limit"), limit, metric }),
  common.extend({ verdict: z.literal("own-load") }),
  common.extend({ verdict: z.literal("not-slow") }),
  common.extend({ verdict: z.literal("no-cause"), contention: contention.optional() }),
  common.extend({
    verdict: z.literal("not-enough-data"),
    missing: z.enum(["volume-not-measured", "no-recent-load", "no-earlier-load", "idle"]),
  }),
]);

const namedVolumeSchema = z.object({
  id: z.number(),
  label: z.string(),
  /** What a command calls it: its label if that can mean nothing else, or else its id. */
  typed: z.string(),
  /** Its own QoS limit, which may be newer than the measurements. */
  limit: limit.optional(),
  /** Set if it can be limited only by SPM. SPM limits each initiator of a host separately. */
  spm: z.object({ hosts: z.array(z.string()), initiators: z.number() }).optional(),
});

/** Null where nothing was measured. */
const points = z.array(z.number().nullable());

const timelineSchema = z.object({
  times: z.array(z.number()),
  responseMs: points,
  metric,
  loads: z.array(z.object({ volume: z.number(), values: points })),
});

/** A diagnosis with all that is needed to show it, so that it can wait in the outbox. */
export const diagnosisReportSchema = z.object({
  array: z.object({ key: z.string(), name: z.string(), hasQos: z.boolean() }),
  at: z.number(),
  diagnosis: diagnosisSchema,
  since: z.number().optional(),
  /** The time of the volume's oldest measurement. */
  measuredSince: z.number().optional(),
  objectiveMs: z.number().optional(),
  /** The volumes that the report names. */
  volumes: z.array(namedVolumeSchema),
  timeline: timelineSchema,
  source: z.enum(["array", "analyzer", "prometheus"]),
  problems: z.array(z.string()),
  /** What the hosts ask of the volume, or of the QoS group that holds it back, where the array reports that. */
  asked: z.object({ iops: z.number().optional(), mbPerSecond: z.number().optional() }),
  /** Taken on the spot, for lack of history: the volume itself, and then its busiest neighbours. */
  spotSample: z.array(beforeAndNow).optional(),
  /** Whether giving QoS to the volume or its neighbours would get more of them measured. */
  canMeasure: z.boolean(),
});

/** The neighbours that get a Limit button: the suspects, or else the busiest of those whose usual load is unknown. */
export function candidatesIn(diagnosis: Diagnosis): readonly Suspect[] {
  return diagnosis.verdict === "likely-cause" ? diagnosis.suspects : (diagnosis.busiest ?? []);
}

export type DiagnosisReport = z.infer<typeof diagnosisReportSchema>;
export type NamedVolume = z.infer<typeof namedVolumeSchema>;
export type Timeline = z.infer<typeof timelineSchema>;
