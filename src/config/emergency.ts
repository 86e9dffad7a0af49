import { z } from "zod";
import { duration, memberId, whole } from "./values.js";

export const emergencySchema = z
  .strictObject({
    who: z.array(memberId).describe("The people and user groups who may use emergency=yes"),
    approvals: whole(0, 10).default(0).describe("The approvals that it needs. With 0, its requester confirms it"),
    maxFor: duration.prefault("2h").describe("The longest for= that it may have"),
    maxVolumes: whole(1, 10_000)
      .default(5)
      .describe("How many volumes all unreviewed emergency changes may touch together"),
  })
  .describe("Lets a short, bounded change go ahead now and be reviewed later. It is off unless this is set");
export type EmergencyPolicy = z.output<typeof emergencySchema>;

/** For an array that is configured under two names: only what both policies allow. */
export function stricterEmergency(
  a: EmergencyPolicy | undefined,
  b: EmergencyPolicy | undefined,
): EmergencyPolicy | undefined {
  if (!a || !b) return undefined;
  return {
    who: a.who.filter((member) => b.who.includes(member)),
    approvals: Math.max(a.approvals, b.approvals),
    maxFor: Math.min(a.maxFor, b.maxFor),
    maxVolumes: Math.min(a.maxVolumes, b.maxVolumes),
  };
}
