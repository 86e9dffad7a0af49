import { z } from "zod";
import { type Membership, membershipSchema } from "../changes/tier-record.js";
import type { Request } from "../workflow/request/request.js";
import { key } from "./keys.js";
import type { StoredValue } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

export function tierOf(array: string, volume: string): StoredValue<Membership> {
  return { key: key("tiers", array), field: volume, schema: membershipSchema };
}

/** A digest of the new values that the watcher last announced for a volume. */
export function tierNoticeOf(array: string, volume: string): StoredValue<string> {
  return { key: key("tier-notices", array), field: volume, schema: z.string() };
}

export function putTier(tx: Transaction, array: string, volume: string, membership: Membership | undefined): void {
  tx.put(tierOf(array, volume), membership);
  tx.put(tierNoticeOf(array, volume), undefined);
}

/** For a request that was applied. A temporary change only borrows a tier's values, so it stores nothing. */
export function saveTiers(tx: Transaction, { array, plan, temporary }: Request): void {
  if (temporary) return;
  for (const { subject, tier } of plan.items) if (tier) putTier(tx, array, subject.key, tier.after);
}
