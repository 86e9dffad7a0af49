import type { Consequence } from "../../store/store.js";
import type { Transaction } from "../../store/transaction.js";
import { resolvePages } from "../../workflow/approval/escalation.js";
import { endPeriodsOfWithdrawn } from "./end-periods.js";
import { markStaleBehind } from "./stale-requests.js";

async function resolveOpenPages(tx: Transaction): Promise<void> {
  for (const request of [...tx.saved.values()]) {
    const resolved = resolvePages(request, tx.now);
    if (resolved) tx.save(resolved);
  }
}

/** What follows, in this order, whenever a request is saved, whichever use case saved it. */
export const CONSEQUENCES: readonly Consequence[] = [endPeriodsOfWithdrawn, markStaleBehind, resolveOpenPages];
