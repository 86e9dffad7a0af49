import { z } from "zod";
import { typicalLoadSchema } from "../../common/load.js";

/** It is an estimate if only `measured` of the volumes are measured. */
const beforeAndNowSchema = z.object({
  before: typicalLoadSchema.optional(),
  now: typicalLoadSchema,
  measured: z.number().optional(),
});

/** What the bot's own diagnosis of the victim found when the change was requested. */
export const evidenceSchema = z.object({
  /** A request that has changed these loads since they were measured. */
  predates: z.string().optional(),
  at: z.number(),
  finding: z.enum([
    ...["likely-cause", "own-limit", "own-load", "not-slow", "no-cause", "not-enough-data"],
    ...["not-ready", "failed"],
  ] as const),
  victim: beforeAndNowSchema.optional(),
  /** All that the change limits, added up. */
  culprit: beforeAndNowSchema.optional(),
  /** With a likely cause: each suspect's name, and how much of it the change limits. */
  suspects: z.array(z.object({ name: z.string(), limited: z.enum(["all", "part", "none"]) })).optional(),
  /** With a likely cause: the change also limits volumes that are no suspects. */
  limitsOthers: z.boolean().optional(),
});
export type Evidence = z.infer<typeof evidenceSchema>;
