import { z } from "zod";
import { code } from "../../common/text.js";
import { formatTime } from "../../common/time.js";

export const freezeSchema = z.object({
  by: z.string(),
  /** The array's key. Without it, the freeze covers every array. */
  array: z.string().optional(),
  /** All of that array's keys, and its current name. */
  keys: z.array(z.string()).optional(),
  name: z.string().optional(),
  until: z.number().optional(),
  reason: z.string().optional(),
});
export type Freeze = z.infer<typeof freezeSchema>;

export function isOver({ until }: Freeze, now: number): boolean {
  return until !== undefined && now >= until;
}

/** Whether the freeze names this array. With no key, whether it is the freeze on all arrays. */
export function isOn({ array, keys = [] }: Freeze, key: string | undefined): boolean {
  return [array, ...keys].some((each) => each?.toLowerCase() === key?.toLowerCase());
}

export function freezeOn(freezes: readonly Freeze[] | undefined, array: string, now: number): Freeze | undefined {
  return freezes?.find((freeze) => (freeze.array === undefined || isOn(freeze, array)) && !isOver(freeze, now));
}

export function scopeOf({ array, name }: Pick<Freeze, "array" | "name">): string {
  return array === undefined ? "all arrays" : code(name ?? array);
}

export function describeFreeze(freeze: Freeze): string {
  return `Changes to ${scopeOf(freeze)} are frozen until ${freeze.until ? formatTime(freeze.until) : "an admin lifts it"}.`;
}
