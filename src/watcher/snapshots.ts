import { describePlan } from "../changes/describe-plan.js";
import { kindNamed } from "../changes/kinds/index.js";
import type { OutsideChange } from "../changes/outside-change.js";
import { type Subject, writesVisibly } from "../changes/plan.js";
import { differences, goalFrom, isSame, type Settings, withGoal } from "../changes/settings.js";
import { zip } from "../common/lists.js";
import { readAccountsOfPlan } from "../store/accounts.js";
import type { Transaction } from "../store/transaction.js";
import { isVolumeKey, type Snapshot, snapshotOf } from "../store/watcher-state.js";
import { saveAccounts } from "../use-cases/consequences/accounts.js";
import { afterOutsideChange } from "../workflow/account/apply.js";
import { requestsOverriding } from "../workflow/account/overrides.js";
import type { Request, State } from "../workflow/request/request.js";

export function toSnapshot(subject: Subject, settings: Settings): Snapshot {
  return isVolumeKey(subject.key) ? { settings } : { settings, subject };
}

export function isCurrent({ settings, orElse }: Snapshot, live: Settings): boolean {
  return !orElse && isSame(settings, live);
}

/** What the object would read if nobody but the bot had touched it. */
export function expectedOf({ settings, orElse = [] }: Snapshot, live: Settings): Settings {
  const ours = differences(settings, live).filter((name) => orElse.some((other) => other[name] === live[name]));
  return withGoal(settings, goalFrom(live, ours));
}

/** Announces those of the items that differ, and brings the requests on them up to date. */
export async function reportOutsideChanges(
  tx: Transaction,
  array: string,
  { kind, items: all }: OutsideChange,
  readAt?: number,
): Promise<void> {
  const differing = all.filter(({ before, after }) => !isSame(before, after));
  if (differing.length === 0) return;
  const plan = { kind, warnings: [], items: differing.map((item) => ({ ...item, goal: {} })) };
  const changed = zip(plan.items, await readAccountsOfPlan(tx, array, plan)).map(([item, was]) => ({
    ...item,
    was,
    is: afterOutsideChange(was, item.after),
  }));
  const items = zip(differing, changed).map(([difference, item]) => {
    const heldBy = requestsOverriding(item.was.overrides, item);
    return { ...difference, ...(heldBy.length > 0 && { heldBy }) };
  });
  const text = `${kindNamed(kind).title} changed outside this bot: ${describePlan(plan, 10, "past")}`;
  tx.record({ type: "foreign", array, text, data: JSON.parse(JSON.stringify({ kind, items })) });
  await saveAccounts(tx, array, changed, { readAt });
}

/**
 * Stores the plan's `before` as the snapshot, just ahead of the first write. A difference from the previous snapshot
 * is an outside change. It is reported now, because this request would hide it.
 */
export async function noteBefore(tx: Transaction, request: Request): Promise<void> {
  const { array, plan } = request;
  const found = plan.items.filter(writesVisibly).map(async ({ subject, before: live }) => {
    const document = snapshotOf(array, plan.kind, subject.key);
    const seen = await tx.read(document);
    if (!seen || !isCurrent(seen, live)) tx.put(document, toSnapshot(subject, live));
    return { subject, before: seen ? expectedOf(seen, live) : live, after: live };
  });
  await reportOutsideChanges(tx, array, { kind: plan.kind, items: await Promise.all(found) });
}

/** Notes what a run has left on the array, so that the bot's own changes are never taken for someone else's. */
export function noteAfter(tx: Transaction, request: Request, outcome: State): void {
  const { array, plan, run } = request;
  const note = (key: string, snapshot: Snapshot | undefined): void =>
    tx.put(snapshotOf(array, plan.kind, key), snapshot);
  for (const { subject, before, after } of plan.items.filter(writesVisibly)) {
    const left = run?.left?.[subject.key];
    if (left) {
      note(subject.key, undefined);
      note(left.subject.key, toSnapshot(left.subject, left.settings));
    } else if (outcome === "applied") note(subject.key, toSnapshot(subject, after));
    else if (outcome === "needs_attention") {
      const orElse = [after, run?.at, run?.flight?.to].filter((settings) => settings !== undefined);
      note(subject.key, { ...toSnapshot(subject, before), orElse });
    }
  }
}
