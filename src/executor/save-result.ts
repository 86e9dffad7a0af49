import { kindNamed } from "../changes/kinds/index.js";
import { zip } from "../common/lists.js";
import { formatTime, MINUTE } from "../common/time.js";
import { readAccountsOfPlan } from "../store/accounts.js";
import type { Transaction } from "../store/transaction.js";
import { saveTiers } from "../store/volume-tiers.js";
import { endLife, saveAccounts } from "../use-cases/consequences/accounts.js";
import { noteAfter } from "../watcher/snapshots.js";
import { afterRequest } from "../workflow/account/apply.js";
import { endAfterStart } from "../workflow/account/forecast.js";
import { appliedItems } from "../workflow/account/life.js";
import { requestsInOverrides, requestsOverriding } from "../workflow/account/overrides.js";
import { type Ending, end } from "../workflow/approval/decisions.js";
import type { Request, Revert, TimedRevert } from "../workflow/request/request.js";
import { beforeExtensions, isPermanent, withoutRevert, withRecovery, withRevert } from "../workflow/request/request.js";
import { revertNote } from "./revert-note.js";

/** Ends a run. The result, its timed revert and its effect on other requests are saved in one transaction. */
export async function saveResult(
  tx: Transaction,
  running: Request,
  ending: Ending,
  effect: Request["effect"],
): Promise<void> {
  const request = withRecovery(running, { recheck: undefined });
  if (request.run?.touched) noteAfter(tx, request, ending.type);
  if (ending.type !== "applied") return void tx.save(end(request, ending, tx.now));

  const { id, array, plan, origin } = request;
  const kind = kindNamed(plan.kind);
  saveTiers(tx, request);
  if (request.run?.touched && !request.partOf && kind.affectedObjects) request.effect = effect;
  // An object that was created under another key has an account under both.
  const items = [
    ...new Map([...plan.items, ...appliedItems(request)].map((item) => [item.subject.key, item])).values(),
  ];
  const accounts = await readAccountsOfPlan(tx, array, { ...plan, items });
  const changed = zip(items, accounts).map(([item, was]) => ({ ...item, was, is: afterRequest(was, request, item) }));

  const hasLayers = changed.some(({ is }) => requestsInOverrides(is.overrides).includes(id));
  const revert = hasLayers ? revertOf(request, tx.now) : undefined;
  // Undoing such a request would bring temporary values back permanently.
  const overrides = origin ? origin.type === "undo" || origin.type === "restore" : !request.temporary;
  const overrode = new Set(overrides ? changed.flatMap((item) => requestsOverriding(item.was.overrides, item)) : []);
  const applied = {
    ...(revert ? withRevert(request, revert) : request),
    overrode: overrode.size > 0 ? [...overrode] : undefined,
  };
  // Only the event mentions the revert. The card has its own line for it, which goes once the revert is over.
  const text = revert ? `${ending.text} It reverts ${formatTime(revert.at)}.` : ending.text;
  const by = tx.save({ ...end(applied, ending, tx.now), events: [{ ...ending, text }] });

  if (request.type === "revert") await reportRevert(tx, request);
  if (origin?.type === "undo" && isPermanent(request))
    await endLife(tx, await tx.request(origin.of), { type: "undone", by: [id], at: tx.now });
  await saveAccounts(tx, array, changed, { by });
}

/** Tells the thread of the reverted change, and that of the original change if it was extended. */
async function reportRevert(tx: Transaction, revert: Revert): Promise<void> {
  const text = revertNote(revert, tx.now);
  const reverted = await tx.request(revert.origin.of);
  const original = await beforeExtensions(reverted, (id) => tx.request(id));
  for (const change of new Set([reverted, original]))
    tx.save({
      request: withoutRevert(change, text, change.temporary?.extendedBy),
      events: [{ type: "revert_moved", text }],
    });
  await endLife(tx, await tx.request(reverted.id), { type: "ended", by: [revert.id], at: tx.now });
}

function revertOf(request: Request, now: number): TimedRevert {
  const at = endAfterStart(request, request.recovery.unknownSince ?? now);
  // The end of a period is routine, so nobody is warned.
  return request.type === "period" ? { at } : { at, warnAt: Math.round(at - Math.min(10 * MINUTE, (at - now) / 2)) };
}
