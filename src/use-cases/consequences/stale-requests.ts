import { describeStep } from "../../changes/describe-plan.js";
import type { Subject } from "../../changes/plan.js";
import { isSame } from "../../changes/settings.js";
import { formatList } from "../../common/text.js";
import { INDEX } from "../../store/indexes.js";
import { FREEZES } from "../../store/stored-values.js";
import type { Transaction } from "../../store/transaction.js";
import type { Account } from "../../workflow/account/account.js";
import { itemOn } from "../../workflow/account/account.js";
import { requestsInOverrides } from "../../workflow/account/overrides.js";
import {
  canBecomeStale,
  changeFollowedBy,
  mayStillMatch,
  overridesMayStillMatch,
  whyNotBehind,
  whyNothingToFollow,
} from "../../workflow/account/stale.js";
import { end } from "../../workflow/approval/decisions.js";
import type { Request } from "../../workflow/request/request.js";
import { isOpen, isRevert } from "../../workflow/request/request.js";

export interface ChangedAccount {
  subject: Subject;
  was: Account;
  is: Account;
}

/** Why accounts have changed: by a request, or outside the bot as read at `readAt`. */
export interface Cause {
  by?: Request;
  readAt?: number;
}

/** Ends the waiting requests on these objects that can no longer run. It reads only the requests that are open on them. */
export async function markStaleOn(tx: Transaction, changed: readonly ChangedAccount[], cause: Cause): Promise<void> {
  const { by, readAt = Number.POSITIVE_INFINITY } = cause;
  const current = (ids: readonly string[]): Promise<Request[]> =>
    Promise.all([...new Set(ids)].map((id) => tx.request(id)));
  const open = (await current(changed.flatMap(({ is }) => is.open.map(({ id }) => id)))).filter(isOpen);
  // A plan that is newer than the reading may have seen later values.
  const waiting = open.filter(
    (request) => canBecomeStale(request, tx.now) && (request.replannedAt ?? request.createdAt) < readAt,
  );
  if (waiting.length === 0) return;

  const objects = new Map<string, { subject: Subject; account: Account }>();
  for (const { subject, is } of changed) {
    const temporary = await current(requestsInOverrides(is.overrides));
    objects.set(is.key, { subject, account: { ...is, open: open.filter((each) => itemOn(each, is.key)), temporary } });
  }
  const conditions = { now: tx.now, freezes: await tx.read(FREEZES) };
  for (const request of waiting) {
    const problems = request.plan.items.flatMap((item) => {
      const { subject, before, unreadable } = item;
      const object = objects.get(subject.key);
      if (!object || unreadable) return [];
      const { account, subject: fresh } = object;
      // The newer reading has the names of new members and partitions.
      const named = { ...fresh, names: { ...subject.names, ...fresh.names } };
      if (!mayStillMatch(request, item, account, conditions))
        return `${subject.name} (${describeStep(account.kind, named, before, account.settings)})`;
      if (!by || overridesMayStillMatch(request, account, conditions)) return [];
      return isSame(before, account.settings) ? `the temporary changes on ${subject.name}` : subject.name;
    });
    const followed = changeFollowedBy(request);
    const text = (followed && whyNothingToFollow(await tx.request(followed))) ?? describeProblems(problems, by);
    if (text) markStale(tx, request, text, by);
  }
}

function describeProblems(problems: readonly string[], by: Request | undefined): string | undefined {
  if (problems.length === 0) return undefined;
  const cause = !by ? "Someone outside this bot" : isRevert(by) ? `The end of ${by.origin?.of} (${by.id})` : by.id;
  return `${cause} has changed ${formatList(problems, "and", 5)}. This plan no longer fits, so I wrote nothing.`;
}

function markStale(tx: Transaction, request: Request, text: string, by: Request | undefined): void {
  tx.save(end(request, { type: "stale", text, data: { cause: by?.id ?? "outside" } }, tx.now));
}

/** Ends the requests that counted on one that this transaction has ended or planned again, and those behind them. */
export async function markStaleBehind(tx: Transaction): Promise<void> {
  // The list grows as requests become stale.
  for (const { was, is } of tx.superseded) {
    if (is.state === "applied") continue;
    for (const id of await tx.requests.idsInAny([INDEX.openBehind(is.id)])) {
      const request = await tx.request(id);
      const text = canBecomeStale(request, tx.now) && whyNotBehind(request, was, is, tx.now);
      if (text) markStale(tx, request, text, is);
    }
  }
}
