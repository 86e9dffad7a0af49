import { z } from "zod";

/** What has become of the values that an applied request set. */
export const lifeSchema = z.object({
  type: z.enum(["in_force", "partly_in_force", "covered", "overwritten", "replaced", "ended", "undone", "kept"]),
  /** The requests that cover it, or that replaced, reverted, undid or kept it. */
  by: z.array(z.string()),
  /** When it ended, was undone or was kept. */
  at: z.number().optional(),
});
export type Life = z.infer<typeof lifeSchema>;

/** Whether nothing can put it back in force. A kept value belongs to the Keep request. */
export function isOver(life: Life | undefined): boolean {
  return life !== undefined && ["replaced", "ended", "undone", "kept"].includes(life.type);
}

/** Whether the array has none of its values. */
export function isOff(life: Life | undefined): boolean {
  return life !== undefined && !["in_force", "partly_in_force", "kept"].includes(life.type);
}
