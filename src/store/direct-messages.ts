import { z } from "zod";
import { key } from "./keys.js";
import type { StoredValue } from "./stored-values.js";

const sentDmSchema = z.object({
  channel: z.string(),
  ts: z.string(),
  /** Of what it shows. */
  digest: z.string(),
  /** The audit entry that it was sent for. */
  seq: z.number(),
  /** To the card in the channel. */
  link: z.string().optional(),
});
export type SentDm = z.infer<typeof sentDmSchema>;

/** Each person's latest DM about a request, by user id. The token keeps apart requests that have had the same id. */
export function dmsOf(request: string, token: string): StoredValue<Record<string, SentDm>> {
  return { key: key("request", request), field: `dms:${token}`, schema: z.record(z.string(), sentDmSchema) };
}
