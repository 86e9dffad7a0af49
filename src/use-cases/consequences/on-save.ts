import { formatList } from "../../common/text.js";
import type { Consequence } from "../../store/store.js";
import type { Transaction } from "../../store/transaction.js";
import { withdraw } from "../../workflow/approval/decisions.js";
import { resolvePages } from "../../workflow/approval/escalation.js";
import { afterExtensions, isGoingBack, isOpen, isPaused, withRevert } from "../../workflow/request/request.js";
import { markStaleBehind } from "./stale-requests.js";

async function resolveOpenPages(tx: Transaction): Promise<void> {
  for (const request of [...tx.saved.values()]) {
    const resolved = resolvePages(request, tx.now);
    if (resolved) tx.save(resolved);
  }
}

/** What follows, in this order, whenever a request is saved, whichever use case saved it. */
export const CONSEQUENCES: readonly Consequence[] = [endPeriodsOfWithdrawn, markStaleBehind, resolveOpenPages];

/** Ends the period in force of each recurring limit that this transaction has cancelled or rejected. */
async function endPeriodsOfWithdrawn(tx: Transaction): Promise<void> {
  for (const { is: parent } of tx.superseded) {
    const { id, state, recurring, outcome } = parent;
    if (!recurring?.periodId || (state !== "cancelled" && state !== "rejected")) continue;
    const period = await afterExtensions(await tx.request(recurring.periodId), (each) => tx.request(each));
    // After a restore, an admin decides about each paused request by itself.
    if (isPaused(period)) continue;
    if (period.temporary?.revert) {
      const text =
        period.life?.type === "covered"
          ? `${id} was ${state}, so I am ending its period (${period.id}) now. ${formatList(period.life.by)} covers it, and stays on until its own end.`
          : `${id} was ${state}, so I am lifting the period in force (${period.id}) now.`;
      tx.save({ request: withRevert(period, { at: tx.now }), events: [{ type: "revert_moved", text }] });
    } else if (isOpen(period) && !isGoingBack(period) && !period.recovery.recheck) {
      tx.save(withdraw(period, { type: "cancelled", by: outcome?.by, text: `${id} was ${state}.` }, tx.now));
    }
  }
}
