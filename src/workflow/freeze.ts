import { z } from "zod";
import { code } from "../common/text.js";
import { moment } from "../common/time.js";

export const freezeSchema = z.object({
  by: z.string(),
  /** Every array if absent. */
  array: z.string().optional(),
  until: z.number().optional(),
  reason: z.string().optional(),
});
export type Freeze = z.infer<typeof freezeSchema>;

export function isOver({ until }: Freeze, now: number): boolean {
  return until !== undefined && now >= until;
}

export function freezeOn(freezes: readonly Freeze[] | undefined, array: string, now: number): Freeze | undefined {
  return freezes?.find((freeze) => (freeze.array ?? array) === array && !isOver(freeze, now));
}

export function scopeOf({ array }: Pick<Freeze, "array">): string {
  return array === undefined ? "all arrays" : code(array);
}

export function describeFreeze(freeze: Freeze): string {
  return `Changes to ${scopeOf(freeze)} are frozen until ${freeze.until ? moment(freeze.until) : "an admin lifts it"}.`;
}
