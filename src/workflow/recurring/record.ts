import { z } from "zod";
import { recurrenceSchema } from "./recurrence.js";

/** What a request with `during=` has. It never runs itself: it makes one temporary change for each period. */
export const recurringSchema = z.object({
  recurrence: recurrenceSchema,
  /** Its volumes that were protected when it was approved. A period leaves out any other protected volume. */
  protectedIds: z.array(z.number()),
  /** The end of the latest period that has been started or reported as missed. */
  handledUntil: z.number().optional(),
  /** The request of the latest period. */
  periodId: z.string().optional(),
});
export type Recurring = z.infer<typeof recurringSchema>;

export const periodSchema = z.object({ from: z.number(), until: z.number() });
