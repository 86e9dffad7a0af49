import { kindNamed } from "../changes/kinds/index.js";
import { type Item, writesNothing } from "../changes/plan.js";
import { formatTime, MINUTE } from "../common/time.js";
import { markStaleOn } from "../store/stale-requests.js";
import { overridesOn } from "../store/stored-values.js";
import { saveTiers } from "../store/tiers.js";
import type { Transaction } from "../store/transaction.js";
import { noteAfter } from "../watcher/snapshots.js";
import {
  afterEnd,
  afterExtend,
  afterKeep,
  afterPeriodStart,
  afterPermanent,
  afterRestore,
  afterTemporary,
  type Overrides,
  requestsInOverrides,
  requestsOverriding,
} from "../workflow/account/overrides.js";
import { type Ending, end } from "../workflow/approval/decisions.js";
import {
  beforeExtensions,
  newRevertAtOf,
  type Request,
  type TimedRevert,
  withoutRevert,
  withRecovery,
  withRevert,
} from "../workflow/request/request.js";
import { revertNote } from "./revert-note.js";

const WHAT_FOLLOW_UP_DID: Readonly<Record<string, string>> = {
  undo: "ended this change early",
  extend: "extended this change",
  keep: "made this change permanent",
  revert: "reverted this change",
};

/** Ends a run. The result, its timed revert and its effect on other timed reverts are saved in one transaction. */
export async function saveResult(
  tx: Transaction,
  running: Request,
  ending: Ending,
  effect: Request["effect"],
): Promise<void> {
  const request = withRecovery(running, { recheck: undefined });
  if (request.run?.touched) noteAfter(tx, request, ending.type);
  if (ending.type !== "applied") return void tx.save(end(request, ending, tx.now));

  const { array, plan, id } = request;
  saveTiers(tx, request);
  if (request.run?.touched && !request.partOf && kindNamed(plan.kind).affectedObjects) request.effect = effect;
  // Undoing such a request would bring temporary values back permanently.
  const isPermanent = request.origin ? ["restore", "undo"].includes(request.origin.type) : !request.temporary;
  const updated = new Map<string, Overrides>();
  const earlierChanges = new Set<string>();
  const overrode = new Set<string>();
  await Promise.all(
    plan.items.map(async (item) => {
      const document = overridesOn(array, plan.kind, item.subject.key);
      const before = (await tx.read(document)) ?? {};
      const after = overridesAfter(before, item, request);
      updated.set(item.subject.key, after);
      for (const other of requestsInOverrides(before)) earlierChanges.add(other);
      if (isPermanent) for (const other of requestsOverriding(before, item)) overrode.add(other);
      if (requestsInOverrides(before).length + requestsInOverrides(after).length > 0)
        tx.put(document, requestsInOverrides(after).length > 0 ? after : undefined);
    }),
  );

  const isTemporary = [...updated.values()].some((overrides) => requestsInOverrides(overrides).includes(id));
  const revert = isTemporary ? revertOf(request, tx.now) : undefined;
  const text = revert ? `${ending.text} It reverts ${formatTime(revert.at)}.` : ending.text;
  // Only the event mentions the revert. The card has its own line for it, which goes once the revert is over.
  tx.save({
    ...end(
      { ...(revert ? withRevert(request, revert) : request), overrode: overrode.size > 0 ? [...overrode] : undefined },
      ending,
      tx.now,
    ),
    events: [{ ...ending, text }],
  });
  for (const other of earlierChanges) await cancelRevertIfUnneeded(tx, await tx.request(other), updated, request);
  if (request.origin?.type === "revert") await reportRevert(tx, request, request.origin.of);
  const objects = plan.items.map(({ subject, after }) => ({
    subject,
    settings: after,
    overrides: updated.get(subject.key) ?? {},
  }));
  await markStaleOn(tx, { array, kind: plan.kind, objects, by: request });
}

/** Tells the thread of the reverted change, and that of the original change if it was extended. */
async function reportRevert(tx: Transaction, revert: Request, revertedId: string): Promise<void> {
  const text = revertNote(revert, tx.now);
  const reverted = await tx.request(revertedId);
  const original = await beforeExtensions(reverted, (id) => tx.request(id));
  for (const change of new Set([reverted, original]))
    tx.save({
      request: withoutRevert(change, text, change.temporary?.extendedBy),
      events: [{ type: "revert_moved", text }],
    });
}

function overridesAfter(overrides: Overrides, item: Item, { id, origin, temporary, plan, period }: Request): Overrides {
  if (period) return afterPeriodStart(overrides, item, id, period);
  if (origin?.type === "extend") return afterExtend(overrides, origin.of, id);
  if (origin?.type === "restore") return afterRestore(overrides, item);
  if (origin?.type === "keep") return afterKeep(overrides, origin.of);
  if (origin && (origin.type === "revert" || requestsInOverrides(overrides).includes(origin.of)))
    return afterEnd(overrides, origin.of);
  return temporary === undefined
    ? afterPermanent(overrides, item)
    : afterTemporary(overrides, item, id, writesNothing(plan));
}

function revertOf(request: Request, now: number): TimedRevert {
  // A period ends by the calendar, however late it started. Its end is routine, so nobody is warned.
  if (request.period) return { at: request.period.until };
  const at = newRevertAtOf(request) ?? (request.recovery.unknownSince ?? now) + (request.temporary?.forMs ?? 0);
  return { at, warnAt: Math.round(at - Math.min(10 * MINUTE, (at - now) / 2)) };
}

/** A temporary change that no longer overrides any setting has nothing left to revert. */
async function cancelRevertIfUnneeded(
  tx: Transaction,
  other: Request,
  updated: ReadonlyMap<string, Overrides>,
  by: Request,
): Promise<void> {
  if (!other.temporary?.revert) return;
  for (const { subject } of other.plan.items) {
    const overrides =
      updated.get(subject.key) ?? (await tx.read(overridesOn(other.array, other.plan.kind, subject.key)));
    if (requestsInOverrides(overrides ?? {}).includes(other.id)) return;
  }
  const followUp = by.origin?.of === other.id ? WHAT_FOLLOW_UP_DID[by.origin.type] : undefined;
  const text = `${by.id} ${followUp ?? "replaced the values of this change, so it will not be reverted"}.`;
  const extendedBy = by.origin?.type === "extend" && by.origin.of === other.id ? by.id : undefined;
  tx.save({
    request: withoutRevert(other, text, extendedBy),
    events: [{ type: "revert_moved", text }],
  });
}
