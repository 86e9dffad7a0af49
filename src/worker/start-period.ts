import type { Policy } from "../config/policy.js";
import type { Transaction } from "../store/transaction.js";
import { advanceRecurring } from "../workflow/recurring/series.js";
import type { Request } from "../workflow/request/request.js";
import { proposePeriod } from "../workflow/start/automatic-requests.js";

/** The period's request and the recurring limit's progress commit together, so each period starts once. */
export async function startDuePeriod(tx: Transaction, request: Request, policy: Policy): Promise<void> {
  const advanced = advanceRecurring(request, policy, tx.now);
  if (!advanced) return;
  const saved = tx.save(advanced);
  if (!advanced.start || !saved.recurring) return;
  const { id: periodId } = tx.save(proposePeriod(await tx.nextId(), saved, advanced.start, tx.now));
  tx.save({ request: { ...saved, recurring: { ...saved.recurring, periodId } }, events: [] });
}
