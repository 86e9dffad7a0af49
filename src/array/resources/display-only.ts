import { z } from "zod";

type Shown<T> = z.ZodCatch<z.ZodOptional<z.ZodType<T>>>;

/**
 * For a field that is only shown. A value in a form that we don't expect counts as unknown, and does not fail the reply.
 * A field that a decision depends on must not use this.
 */
export function displayOnly<T>(schema: z.ZodType<T>): Shown<T> {
  return schema.optional().catch(undefined);
}

export const shownNumber: Shown<number> = displayOnly(z.number());
export const shownText: Shown<string> = displayOnly(z.string());
