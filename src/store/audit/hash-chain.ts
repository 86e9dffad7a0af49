import { createHash } from "node:crypto";
import { z } from "zod";
import { parseJson } from "../../common/json.js";
import { type Event, eventSchema } from "../../workflow/request/events.js";

export const entrySchema = eventSchema.extend({
  format: z.literal(1),
  seq: z.number(),
  at: z.string(),
  request: z.string().optional(),
  previous: z.string(),
  hash: z.string(),
});
export type AuditEntry = z.infer<typeof entrySchema>;

export function parseEntry(line: string | null): AuditEntry | undefined {
  return entrySchema.safeParse(parseJson(line ?? "")).data;
}

export const headSchema = z.object({ seq: z.number(), hash: z.string() });
export type Head = z.infer<typeof headSchema>;

export const GENESIS: Head = { seq: 0, hash: "0".repeat(64) };

/** SHA-256 of the entry's JSON line without its last member, the hash itself. */
export function hashOf(lineWithoutHash: string): string {
  return createHash("sha256").update(lineWithoutHash).digest("hex");
}

export function chainEntry(event: Event, request: string | undefined, now: number, head: Head): AuditEntry {
  const at = new Date(now).toISOString();
  const body = { format: 1, seq: head.seq + 1, at, request, ...event, previous: head.hash } as const;
  return { ...body, hash: hashOf(JSON.stringify(body)) };
}
