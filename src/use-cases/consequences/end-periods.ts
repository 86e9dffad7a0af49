import { formatList } from "../../common/text.js";
import type { Transaction } from "../../store/transaction.js";
import { withdraw } from "../../workflow/approval/decisions.js";
import { afterExtensions, isGoingBack, isOpen, isPaused, withRevert } from "../../workflow/request/request.js";

/** Ends the period in force of each recurring limit that this transaction has cancelled or rejected. */
export async function endPeriodsOfWithdrawn(tx: Transaction): Promise<void> {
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
