import { describeDifferences, describeMembership, summariseActions } from "../changes/describe-plan.js";
import { kindNamed } from "../changes/kinds/index.js";
import type { Item, Plan } from "../changes/plan.js";
import { nameObjects } from "../changes/plan-names.js";
import { differences, isSame } from "../changes/settings.js";
import { summariseSettings } from "../changes/summarise-plan.js";
import { zip } from "../common/lists.js";
import { formatCount, formatList } from "../common/text.js";
import { formatTime, MINUTE } from "../common/time.js";
import { readAccountsOfPlan } from "../store/accounts.js";
import type { Transaction } from "../store/transaction.js";
import { saveTiers } from "../store/volume-tiers.js";
import { endLife, saveAccounts } from "../use-cases/consequences/accounts.js";
import { isBaseline } from "../use-cases/diagnosis/baseline.js";
import { noteAfter } from "../watcher/snapshots.js";
import { afterRequest } from "../workflow/account/apply.js";
import { endAfterStart } from "../workflow/account/forecast.js";
import { appliedItems } from "../workflow/account/life.js";
import { requestsInOverrides, requestsOverriding } from "../workflow/account/overrides.js";
import { type Ending, end } from "../workflow/approval/decisions.js";
import type { Request, Revert, TimedRevert } from "../workflow/request/request.js";
import { beforeExtensions, isPermanent, withoutRevert, withRecovery, withRevert } from "../workflow/request/request.js";
import { fallBack, noteGroupWrites } from "./fall-back.js";

/** Ends a run. The result, its timed revert and its effect on other requests are saved in one transaction. */
export async function saveResult(
  tx: Transaction,
  running: Request,
  ending: Ending,
  effect: Request["effect"],
): Promise<void> {
  const request = withRecovery(running, { recheck: undefined });
  if (request.run?.touched) noteAfter(tx, request, ending.type);
  await noteGroupWrites(tx, request, ending);
  if (await fallBack(tx, request, ending)) return;
  if (ending.type !== "applied") return void tx.save(end(request, ending, tx.now));

  const { id, array, plan, origin } = request;
  const kind = kindNamed(plan.kind);
  saveTiers(tx, request);
  if (request.run?.touched && !request.partOf && kind.affectedObjects && !isBaseline(request)) request.effect = effect;
  // An object that was created under another key has an account under both.
  const items = [
    ...new Map([...plan.items, ...appliedItems(request)].map((item) => [item.subject.key, item])).values(),
  ];
  const accounts = await readAccountsOfPlan(tx, array, { ...plan, items });
  const changed = zip(items, accounts).map(([item, was]) => ({ ...item, was, is: afterRequest(was, request, item) }));

  const hasLayers = changed.some(({ is }) => requestsInOverrides(is.overrides).includes(id));
  const revert = hasLayers ? revertOf(request, tx.now) : undefined;
  // Undoing such a request would bring temporary values back permanently.
  const canOverride = origin ? origin.type === "undo" || origin.type === "restore" : !request.temporary;
  const overrode = new Set(
    canOverride ? changed.flatMap((item) => (item.replaces ? [] : requestsOverriding(item.was.overrides, item))) : [],
  );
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

const MAX_OBJECTS_NAMED: number = 3;

/** What the card and thread of a temporary change say once its timed revert is applied. */
function revertNote({ id, plan }: Request, now: number): string {
  const reverted = plan.items.filter(({ before, after }) => !isSame(before, after));
  if (reverted.length === 0) return `The timed revert changed nothing on the array. ${id} has the details.`;
  const isWhole = reverted.length === plan.items.length;
  const isLifted = (plan.hosts && reverted.every(({ after }) => isSame(after, {}))) || reverted.every(liftsLimit);
  const what = isLifted ? "The limit was lifted" : "The temporary change was reverted";
  if (plan.hosts) return `${what} ${formatTime(now)} (${id}). ${describeSummedUp({ ...plan, items: reverted })}`;
  const where = isWhole ? "" : ` on ${reverted.length} of ${plan.items.length} objects`;
  const values = new Set(reverted.map((item) => describeValues(plan, item)));
  if (isWhole && values.size === 1) return `${what} ${formatTime(now)} (${id}). ${[...values].join("")}.`;
  const lines = reverted
    .slice(0, MAX_OBJECTS_NAMED)
    .map((item) => `${item.subject.name}: ${describeValues(plan, item)}.`);
  const rest = reverted.length - lines.length;
  if (rest > 0) lines.push(`${id} lists ${formatCount(rest, "more object")}.`);
  return [`${what}${where} ${formatTime(now)} (${id}).`, ...lines].join("\n");
}

function describeSummedUp(plan: Plan): string {
  const names = nameObjects(
    plan,
    plan.items.map(({ subject }) => subject),
  );
  const values = summariseSettings(plan).map(({ label, to, suffix }) => `${label} is ${to}${suffix} again`);
  const membership = describeMembership(plan, "past");
  return `On ${names}: ${[formatList(values), membership && `I ${membership}`].filter(Boolean).join(". ")}.`;
}

/** A temporary change can also raise or remove a limit. Its revert then lifts nothing. */
function liftsLimit({ before, after }: Item): boolean {
  return differences(before, after).every((setting) => {
    const [from, to] = [before[setting], after[setting]];
    return typeof from === "number" && (to === undefined || (typeof to === "number" && to > from));
  });
}

/** Such as "Upper IOPS is off again", or "I removed `web_03` from QoS group 1". */
function describeValues(plan: Plan, item: Item): string {
  const { subject, before, after } = item;
  const kind = kindNamed(plan.kind);
  const actions = summariseActions(kind, item, "past");
  const values = describeDifferences(kind, subject, before, after).map(({ setting }) => {
    const { label, text, unit } = kind.describe(setting, after[setting], subject);
    return [label, "is", text, !label.includes(unit ?? "") && unit, "again"].filter(Boolean).join(" ");
  });
  return [actions.length > 0 && `I ${formatList(actions)}`, formatList(values)].filter(Boolean).join(". ");
}
