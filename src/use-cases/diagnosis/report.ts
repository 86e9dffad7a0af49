import { z } from "zod";
import { typicalLoadSchema } from "../../common/load.js";
import type { Diagnosis, Suspect, WorkloadLoad } from "../../diagnosis/diagnosis.js";
import { workloadSchema } from "../../diagnosis/workload.js";

const metric = z.enum(["iops", "mbPerSecond"]);
const beforeAndNow = z.object({ volume: z.number(), before: typicalLoadSchema.optional(), now: typicalLoadSchema });
const part = z.object({ type: z.enum(["pool", "port", "mp-blade", "cache-partition"]), id: z.string() });
const contention = z.object({
  part,
  metric,
  alsoSlow: z.array(z.number()).readonly(),
  writePending: z.number().optional(),
});
const workloadLoad = beforeAndNow.extend({ ...workloadSchema.shape, measured: z.number().optional() });
const suspect = workloadLoad
  .extend({ shares: z.array(part).readonly(), suggestedLimit: z.object({ metric, value: z.number() }) })
  .partial({ volumes: true })
  .transform((each) => ({ ...each, volumes: each.volumes ?? [each.volume] }));
const use = z.object({ part, metric, before: z.number(), now: z.number(), users: z.array(workloadLoad).readonly() });
const total = z.object({ iops: z.number().optional(), mbPerSecond: z.number().optional() });
const limit = z.object({
  type: z.enum(["qos", "qos-group", "spm"]),
  of: z.string().optional(),
  iops: z.number().optional(),
  mbPerSecond: z.number().optional(),
});
const common = z.object({
  victim: workloadSchema.optional(),
  slowVolumes: z.array(z.number()).readonly().optional(),
  volume: z.number(),
  load: beforeAndNow.optional(),
  busiest: z.array(suspect).readonly().optional(),
  slowSince: z.number().optional(),
  measuredAt: z.number().optional(),
  neighbours: z.object({ count: z.number(), unmeasured: z.array(z.number()).readonly() }),
});

const storedDiagnosis = z.discriminatedUnion("verdict", [
  common.extend({
    verdict: z.literal("likely-cause"),
    contention,
    suspects: z.tuple([suspect], suspect).readonly(),
    limit: total.optional(),
  }),
  common.extend({ verdict: z.literal("own-limit"), limit, metric }),
  common.extend({ verdict: z.literal("own-load"), grew: workloadLoad.optional() }),
  common.extend({ verdict: z.literal("not-slow"), newestMs: z.number().optional() }),
  common.extend({ verdict: z.literal("no-cause"), contention: contention.optional(), use: use.optional() }),
  common.extend({
    verdict: z.literal("not-enough-data"),
    missing: z.enum(["volume-not-measured", "no-recent-load", "no-earlier-load", "idle"]),
  }),
]);

/** An earlier release stored no victim and no total, since it knew only single volumes. */
const diagnosisSchema: z.ZodType<Diagnosis> = storedDiagnosis.transform((stored): Diagnosis => {
  const victim = stored.victim ?? { volumes: [stored.volume] };
  if (stored.verdict !== "likely-cause") return { ...stored, victim };
  const { suspects, contention } = stored;
  const together = suspects.reduce((sum, { suggestedLimit }) => sum + suggestedLimit.value, 0);
  return { ...stored, victim, limit: stored.limit ?? { [contention.metric]: together } };
});

const namedVolumeSchema = z.object({
  id: z.number(),
  label: z.string(),
  host: z.string().optional(),
  /** What a command calls it: its label if that can mean nothing else, or else its id. */
  typed: z.string(),
  /** Its own or its group's QoS limit, which may be newer than the measurements. */
  limit: limit.optional(),
  /** Set if an SPM limit holds it back. SPM limits each initiator of a host separately. */
  spm: z.object({ hosts: z.array(z.string()), initiators: z.number() }).optional(),
});

/** `id` is the request that has it now, and `names` is what it covers, as typed. */
const totalInForceSchema = total.extend({ volume: z.number(), id: z.string(), names: z.string() });

/** Null where nothing was measured. */
const points = z.array(z.number().nullable());

const timelineSchema = z.object({
  times: z.array(z.number()),
  responseMs: points,
  metric,
  loads: z.array(z.object({ volume: z.number(), host: z.string().optional(), values: points })),
});

/** A diagnosis with all that is needed to show it, so that it can wait in the outbox. */
export const diagnosisReportSchema = z.object({
  array: z.object({ key: z.string(), name: z.string(), hasQos: z.boolean() }),
  at: z.number(),
  diagnosis: diagnosisSchema,
  since: z.number().optional(),
  /** The time of the victim's oldest measurement. */
  measuredSince: z.number().optional(),
  objectiveMs: z.number().optional(),
  /** The volumes that the report names. */
  volumes: z.array(namedVolumeSchema),
  /** The other hosts that are slow on the contended part: the first few, and how many there are. */
  slowHosts: z.object({ names: z.array(z.string()), count: z.number() }).optional(),
  /** Sentences on whom the limit that holds it back protects. */
  protects: z.array(z.string()).optional(),
  /** The totals of `limit` that are in force on a suspect, or on a victim that they may hold back. */
  totals: z.array(totalInForceSchema).optional(),
  /** What each volume adds to the least total that this array takes. */
  leastPerVolume: total.optional(),
  /** The array's user may not see every volume. */
  mayMissVolumes: z.boolean().optional(),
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

/** What grew on the victim's own host, unless that is the victim itself. */
export function grownBeside(diagnosis: Diagnosis): WorkloadLoad[] {
  const { victim } = diagnosis;
  const grew = diagnosis.verdict === "own-load" ? diagnosis.grew : undefined;
  const isVictim =
    grew?.volumes.length === victim.volumes.length && grew.volumes.every((id) => victim.volumes.includes(id));
  return grew && !isVictim ? [grew] : [];
}

export type DiagnosisReport = z.infer<typeof diagnosisReportSchema>;
export type NamedVolume = z.infer<typeof namedVolumeSchema>;
export type Timeline = z.infer<typeof timelineSchema>;
export type TotalInForce = z.infer<typeof totalInForceSchema>;
