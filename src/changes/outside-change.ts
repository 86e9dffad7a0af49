import { z } from "zod";
import { subjectSchema } from "./plan.js";
import { settingsSchema } from "./settings.js";

/** Differences on the array that no request explains, as the audit trail keeps them. */
export const outsideChangeSchema = z.object({
  kind: z.string(),
  items: z.array(
    z.object({
      subject: subjectSchema,
      before: settingsSchema,
      after: settingsSchema,
      /** The temporary changes that had set `before`. */
      heldBy: z.array(z.string()).optional(),
    }),
  ),
});
export type OutsideChange = z.infer<typeof outsideChangeSchema>;
