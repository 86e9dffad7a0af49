import { z } from "zod";
import type { Request } from "../workflow/request/request.js";
import { INDEX } from "./indexes.js";
import { META } from "./keys.js";
import type { Store } from "./store.js";
import type { StoredValue } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

const EMERGENCY_COUNT: StoredValue<number> = { key: META, field: "emergencies", schema: z.number() };

/** Call it before reading the unreviewed changes. If another goes ahead in between, the transaction starts over. */
export async function countEmergency(tx: Transaction): Promise<void> {
  tx.put(EMERGENCY_COUNT, ((await tx.read(EMERGENCY_COUNT)) ?? 0) + 1);
}

/** The emergency changes that need a review, on all arrays. */
export function readUnreviewed({ requests }: Store): Promise<Request[]> {
  return requests.list(INDEX.unreviewed, Number.MAX_SAFE_INTEGER);
}
