import { z } from "zod";

/** Present on a request that is under the emergency policy. */
export const emergencyRecordSchema = z.object({
  /** When it was confirmed, or got its last approval. */
  wentAheadAt: z.number().optional(),
  liftedBy: z.string().optional(),
  review: z.object({ by: z.string(), at: z.number() }).optional(),
});

/** How a proposal stands to the emergency policy. One that `fits` is an ordinary request within all its bounds. */
export type EmergencyRoute = "requested" | "fits";
