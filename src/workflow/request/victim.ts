import { z } from "zod";
import { VERDICTS } from "../../diagnosis/verdict.js";

/** The volume that a temporary change is meant to help. */
export const victimSchema = z.object({
  id: z.number(),
  label: z.string(),
  /** Whether the change ends early if it does not help. */
  autoLift: z.boolean(),
  /** Set while a verdict is awaited: when the run began and ended, and when to look at the measurements next. */
  check: z.object({ startedAt: z.number(), appliedAt: z.number(), at: z.number() }).optional(),
  /** Its load just before the change, if the array could measure it. */
  before: z.object({ iops: z.number(), mbPerSecond: z.number(), responseMs: z.number().optional() }).optional(),
  verdict: z.enum(VERDICTS).optional(),
  /** The verdict has brought this request's timed revert forward. */
  liftedEarly: z.boolean().optional(),
});
export type Victim = z.infer<typeof victimSchema>;
export type AwaitedVictim = Victim & Required<Pick<Victim, "check">>;

export function isAwaited(victim: Victim | undefined): victim is AwaitedVictim {
  return victim?.check !== undefined;
}
