import { z } from "zod";
import { loadsSchema } from "../../changes/loads.js";
import { subjectSchema } from "../../changes/plan.js";
import { settingsSchema } from "../../changes/settings.js";
import { notifiedSchema, timedStepSchema } from "../approval/escalation-record.js";
import { emergencyRecordSchema } from "../emergency/record.js";
import { periodSchema, recurringSchema } from "../recurring/record.js";
import { evidenceSchema } from "./evidence.js";
import { lifeSchema } from "./life.js";
import { victimSchema } from "./victim.js";

export const STATES = [
  "pending",
  "approved",
  "running",
  "applied",
  "stale",
  "failed",
  "rolled_back",
  "needs_attention",
  "rejected",
  "cancelled",
  "expired",
] as const;
export type State = (typeof STATES)[number];

/** A write that may have been sent, recorded before its first byte leaves. */
const pendingWriteSchema = z.object({
  to: settingsSchema,
  sentAt: z.number(),
  job: z.string().optional(),
  /** For an object that can't be read back: the matching jobs that the array listed before this write. */
  earlierJobs: z.array(z.string()).optional(),
});
export type PendingWrite = z.infer<typeof pendingWriteSchema>;

/** How far a worker has come: all that another needs to take over. */
const runSchema = z.object({
  /** Random, and new each time a worker takes the request. */
  claim: z.string(),
  /** The index of the plan's item that the run is working on. */
  item: z.number(),
  /** That item's settings as last known, once work on it has begun. */
  at: settingsSchema.optional(),
  /** The pending write. */
  flight: pendingWriteSchema.optional(),
  /** The goal of a write that left no trace, and may still arrive. */
  unanswered: settingsSchema.optional(),
  /** No worker has it until its next try. */
  retrying: z.boolean().optional(),
  /** Whether any write may have reached the array. */
  touched: z.boolean(),
  /** How many writes are known to have taken effect, and the jobs of the first few. */
  writes: z.number(),
  jobs: z.array(z.string()),
  /** The HTTP status with which the array refused a write for good, or 0 if it failed the job. */
  refusedWith: z.number().optional(),
  /** Set once a step has failed. From then on the run rolls back. */
  failure: z.string().optional(),
  /** `told` has the start of each reason that the thread has heard. */
  waiting: z.object({ reason: z.string(), since: z.number(), told: z.array(z.string()).optional() }).optional(),
  /** Objects that end differently from the plan: a CLPR under the id that the array picked, or one restored inexactly. */
  left: z.record(z.string(), z.object({ subject: subjectSchema, settings: settingsSchema })).optional(),
  /** What the result should also say. */
  notes: z.array(z.string()),
  /** What a rollback or a timed revert could not put back. It goes on with the other objects. */
  problems: z.array(z.string()),
});
export type Run = z.infer<typeof runSchema>;

const riskSchema = z.object({ level: z.enum(["low", "high"]), reasons: z.array(z.string()) });
export type Risk = z.infer<typeof riskSchema>;

/**
 * A request as Redis holds it. Its field names never change, because earlier releases wrote them.
 * A field that is added here appears on `Request` under the same name, unless request-codec.ts puts it in a group.
 */
export const recordSchema = z.object({
  format: z.literal(1),
  id: z.string(),
  /** Random. Ids are reused after a restore, so buttons carry this too. The oldest requests have none. */
  token: z.string().optional(),
  revision: z.number(),
  state: z.enum(STATES),
  /** The array's key: the name that it first had. The key stays with the serial number if the array is renamed. */
  array: z.string(),
  requester: z.string(),
  /** By Slack id, the name that each person had when they first acted on it. The oldest requests have none. */
  names: z.record(z.string(), z.string()).optional(),
  reason: z.string(),
  ticket: z.string().optional(),
  ticketUrl: z.string().optional(),
  /** The command, as it would be typed. It is only ever shown. */
  command: z.string(),
  /** The command's name, such as `qos set`. The codec supplies it, and the intent, where an earlier release stored none. */
  commandName: z.string().optional(),
  /** What the command is after, if that is not simply the values in its plan. */
  intent: z.enum(["measure", "tiers-update", "import"]).optional(),
  /** The text of each argument, from which an edit starts. It omits the reason. The oldest requests have none. */
  texts: z.record(z.string(), z.string()).optional(),
  /** On an undo, extend or keep: why the change that it follows was made. */
  originalReason: z.string().optional(),
  /** A later request, by the same person, for a setting that this one changes. */
  askedAgainIn: z.string().optional(),
  createdAt: z.number(),
  /** The plan's digest. */
  planId: z.string(),
  replannedAt: z.number().optional(),
  risk: riskSchema,
  quorum: z.number(),
  approvals: z.array(z.object({ by: z.string(), at: z.number() })),
  expiresAt: z.number(),
  /** Cleared once the reminder is posted. On a timed revert, it is the time of the next overdue warning. */
  remindAt: z.number().optional(),
  /** The temporary changes that this one ended, or whose settings it changed permanently. */
  overrode: z.array(z.string()).optional(),
  /** As last known. `lifeOf` works it out, and it is stored so that a card can be drawn without the array. */
  life: lifeSchema.optional(),
  /** The load on its objects when it was requested. */
  loads: loadsSchema.optional(),
  /** When to report its effect in the thread, and the load from just before the change. */
  effect: z.object({ at: z.number(), before: loadsSchema }).optional(),
  victim: victimSchema.optional(),
  evidence: evidenceSchema.optional(),
  emergency: emergencyRecordSchema.optional(),
  recurring: recurringSchema.optional(),
  /** On a period and on its timed revert: the recurring limit, whose card and thread they use. */
  partOf: z.string().optional(),
  /** On a period: when it starts and ends by the calendar. */
  period: periodSchema.optional(),
  /** An ordinary request that was within the emergency bounds when it was planned, and would go ahead sooner as one. */
  offersEmergency: z.boolean().optional(),
  /** The steps of `policy.escalate`. A new plan starts them again. */
  escalation: z.array(timedStepSchema).optional(),
  notified: notifiedSchema.optional(),
  /** It was withdrawn once it had begun. A worker rolls it back, and it ends as `type` if it had written nothing. */
  stop: z
    .object({
      type: z.enum(["cancelled", "rejected", "expired"]),
      by: z.string().optional(),
      reason: z.string().optional(),
      text: z.string().optional(),
    })
    .optional(),
  run: runSchema.optional(),
  outcome: z.object({ text: z.string(), at: z.number(), by: z.string().optional() }).optional(),

  // `Request.schedule`
  at: z.number().optional(),
  missedAt: z.number().optional(),
  slot: z.object({ from: z.number(), until: z.number() }).optional(),
  held: z.boolean().optional(),
  waitsFor: z.string().optional(),

  // `Request.origin`
  origin: z
    .object({ type: z.enum(["undo", "extend", "edit", "keep", "revert", "restore", "period"]), of: z.string() })
    .optional(),
  deadline: z.number().optional(),
  until: z.number().optional(),
  basis: z.record(z.string(), z.string()).optional(),
  lifted: z.boolean().optional(),

  // `Request.temporary`
  forMs: z.number().optional(),
  revert: z.object({ at: z.number(), warnAt: z.number().optional() }).optional(),
  afterword: z.string().optional(),
  extendedBy: z.string().optional(),

  // `Request.recovery`
  paused: z.object({ since: z.number(), remindAt: z.number().optional() }).optional(),
  recheck: z.boolean().optional(),
  unsureSince: z.number().optional(),
  closedBy: z.string().optional(),
});
export type RequestRecord = z.infer<typeof recordSchema>;
