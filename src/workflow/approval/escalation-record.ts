import { z } from "zod";

/** A step of `policy.escalate`, timed for one request. `service` stands for a PagerDuty routing key, which is a secret. */
export const timedStepSchema = z.object({
  at: z.number(),
  to: z.array(z.string()).optional(),
  service: z.string().optional(),
  done: z.boolean().optional(),
});
export type TimedStep = z.infer<typeof timedStepSchema>;

export const pageSchema = z.object({ service: z.string(), dedupKey: z.string() });
export type Page = z.infer<typeof pageSchema>;

/** Whom the bot has reached about a request. It outlasts a new plan. */
export const notifiedSchema = z.object({
  /** DMs were queued, so each change to the card must be made to them too. */
  hasDms: z.boolean().optional(),
  nudgedAt: z.number().optional(),
  openPages: z.array(pageSchema).optional(),
});
