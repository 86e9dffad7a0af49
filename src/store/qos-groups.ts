import { z } from "zod";
import { key } from "./keys.js";
import type { StoredValue } from "./stored-values.js";

/** How the array last answered a request to make a QoS group. Some arrays list groups, but take no writes to them. */
export function groupWritesOn(array: string): StoredValue<{ work: boolean; at: number }> {
  return { key: key("group-writes"), field: array, schema: z.object({ work: z.boolean(), at: z.number() }) };
}

/** The QoS group id that `limit` picked last. */
export function lastGroupIdOn(array: string): StoredValue<number> {
  return { key: key("last-group-id"), field: array, schema: z.number() };
}
