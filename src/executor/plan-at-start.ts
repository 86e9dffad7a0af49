import type { Reading } from "../changes/kind.js";
import type { Item, Plan, Subject, VolumeIdentity } from "../changes/plan.js";
import { needsArray, readProtectedIds } from "../changes/protected-volumes.js";
import { namesOf } from "../changes/volume-identity.js";
import { digestOf } from "../common/json.js";
import { zip } from "../common/lists.js";
import { formatList } from "../common/text.js";
import { selectorsIn } from "../config/protected.js";
import { readAccounts, readAccountsOfPlan } from "../store/accounts.js";
import type { Store } from "../store/store.js";
import type { Transaction } from "../store/transaction.js";
import type { Account } from "../workflow/account/account.js";
import { itemOn, onlyApproved, withoutRequest } from "../workflow/account/account.js";
import { rebased } from "../workflow/account/apply.js";
import { durationOf, withMembersToCome } from "../workflow/account/members.js";
import { planEnd } from "../workflow/account/plan-end.js";
import { changeFollowedBy, overrideDigests, overrideDigestsOf, whyNothingToFollow } from "../workflow/account/stale.js";
import type { Ending } from "../workflow/approval/decisions.js";
import { tightens } from "../workflow/emergency/volumes-affected.js";
import type { LivePolicy } from "../workflow/policy/risk.js";
import { protectedVolumesIn } from "../workflow/policy/risk.js";
import { planPeriodItem } from "../workflow/recurring/period-plan.js";
import { lifetimeOf } from "../workflow/request/lifetime.js";
import type { Run } from "../workflow/request/record.js";
import type { Period, Request } from "../workflow/request/request.js";
import { beforeExtensions, changeEndedBy } from "../workflow/request/request.js";
import { driftOf } from "./drift.js";
import { firstFew } from "./result-texts.js";
import { Drifted, type RunContext, readItems, StepFailed } from "./run-context.js";

type Readings = readonly (Reading | undefined)[];

/** Fits a request's plan to the live array, now that nothing else can touch its objects. */
export function planAtStart(context: RunContext): Promise<void> {
  const { request } = context.journal;
  if (request.type === "revert") return planRevert(context, request.origin.of);
  return request.type === "period" ? planPeriod(context, request) : planChange(context);
}

/** Throws `Drifted` unless the objects read as planned. */
export function requireUnchanged({ kind }: RunContext, items: readonly Item[], readings: Readings): void {
  const drifts = items.flatMap((item, index) => driftOf(kind, item, item.before, readings[index]) ?? []);
  if (drifts.length > 0) throw new Drifted(`${formatList(drifts, "and", 5)}.`);
}

/** A change runs as it was approved. Only a measuring limit may have come or gone since. */
async function planChange(context: RunContext): Promise<void> {
  const { journal, kind } = context;
  const [{ plan }, first] = [journal.request, journal.run.item];
  const readings = await readItems(context, plan.items.slice(first));
  const items = plan.items.map((item, index) => {
    const live = readings[index - first]?.settings;
    return (live && !item.unreadable && rebased(kind, journal.request, item, live)) || item;
  });
  requireUnchanged(context, items.slice(first), readings);
  await requireNoProtectedToCome(context);
  if (items.some((item, index) => item !== plan.items[index]))
    await savePlan(context, async () => ({ plan: { items }, run: { item: first } }));
}

/** A change can start long after its approval. By then a protected volume may be due to join its group. */
async function requireNoProtectedToCome(context: RunContext): Promise<void> {
  const { journal, kind } = context;
  const { request } = journal;
  const { id, array, plan, risk, emergency } = request;
  if (!kind.memberOf || changeEndedBy(request) || (risk.level === "high" && !emergency)) return;
  const now = journal.now();
  const during = durationOf({ lifetime: lifetimeOf(request), origin: request.origin }, now);
  for (const [item, account] of zip(
    plan.items,
    await journal.read((store) => readAccountsOfPlan(store, array, plan)),
  )) {
    if (emergency && !tightens(account, item, now, during.until)) continue;
    const { volumes } = withMembersToCome(onlyApproved(withoutRequest(account, id)), item.subject, during, now);
    const unseen = { ...item.subject, volumes: volumes.slice(item.subject.volumes.length) };
    const guarded = unseen.volumes.length > 0 ? protectedVolumesIn([unseen], await withProtectedIds(context)) : [];
    if (guarded.length > 0)
      throw new Drifted(
        `${item.subject.name} is due to hold protected ${namesOf(guarded)}, which the card did not show.`,
      );
  }
}

async function planRevert(context: RunContext, of: string): Promise<void> {
  const { items } = context.journal.request.plan;
  const readings = await readItems(context, items);
  await savePlan(context, async (tx) => {
    const first = await beforeExtensions(await tx.request(of), (id) => tx.request(id));
    const planned = zip(items, await accountsOf(tx, context, items, readings)).map(([{ subject }, account], index) =>
      planEnd(account, of, itemOn(first, subject.key)?.subject ?? subject, readings[index]),
    );
    const notes = [...new Set(planned.flatMap((each) => each.notes))];
    const problems = planned.flatMap(({ problem }) => problem ?? []);
    return { plan: { items: planned.map(({ item }) => item) }, run: { notes, problems } };
  });
}

async function planPeriod(context: RunContext, { id, partOf, period }: Period): Promise<void> {
  const { plan, recurring } = await context.journal.read((store) => store.requests.get(partOf));
  const readings = await readItems(context, plan.items);
  const policy = await withProtectedIds(context);
  const newlyProtectedIn = (subject: Subject): VolumeIdentity[] =>
    protectedVolumesIn([subject], policy).filter((volume) => !recurring?.protectedIds.includes(volume.id));
  await savePlan(context, async (tx) => {
    const planned = zip(plan.items, await accountsOf(tx, context, plan.items, readings)).map(
      ([approved, account], index) => {
        return planPeriodItem(account, { approved, reading: readings[index], newlyProtectedIn }, id, period);
      },
    );
    const leftOut = [...new Set(planned.flatMap((each) => each.leftOut))];
    const items = planned.flatMap(({ item }) => item ?? []);
    if (items.length === 0) throw new StepFailed(firstFew(leftOut));
    return {
      plan: { items, warnings: leftOut },
      run: { notes: [...leftOut, ...planned.flatMap((each) => each.notes)] },
    };
  });
}

/** The run waits until the array says which volumes are protected. It does not guess. */
async function withProtectedIds({ array, policy, retry }: RunContext): Promise<LivePolicy> {
  const selectors = policy.protected.flatMap(selectorsIn).filter(needsArray);
  const found = await retry.read(() => Promise.all(selectors.map((each) => readProtectedIds(array, each))));
  return { ...policy, protectedIds: new Set(found.flat()) };
}

function accountsOf(
  tx: Transaction,
  { journal, kind }: RunContext,
  items: readonly Item[],
  readings: Readings,
): Promise<Account[]> {
  const objects = items.map(({ subject }, index) => ({ subject, settings: readings[index]?.settings ?? {} }));
  return readAccounts(tx, journal.request.array, kind, objects);
}

function savePlan(
  { journal }: RunContext,
  work: (tx: Transaction) => Promise<{ plan: Partial<Plan>; run: Partial<Run> }>,
): Promise<void> {
  return journal.amend(async (tx, request) => {
    const fresh = await work(tx);
    const plan = { ...request.plan, ...fresh.plan };
    const run = { ...journal.run, item: 0, at: undefined, ...fresh.run };
    return { request: { ...request, plan, planId: digestOf(plan), run }, events: [] };
  });
}

/** The result for a follow-up whose temporary changes have ended or been extended since it was planned. The array can't show that. */
export async function whySuperseded(store: Store, request: Request): Promise<Ending | undefined> {
  const { array, plan } = request;
  const [followed, planned] = [changeFollowedBy(request), overrideDigestsOf(request)];
  if (followed) {
    const text = whyNothingToFollow(await store.requests.get(followed));
    return text === undefined ? undefined : { type: "stale", text };
  }
  if (!planned) return undefined;
  const now = overrideDigests(await readAccountsOfPlan(store, array, plan));
  const names = plan.items
    .filter(({ subject: { key } }) => now[key] !== planned[key])
    .map(({ subject }) => subject.name);
  const text = `A temporary change on ${formatList(names, "and", 5)} has started, ended or been extended since this was requested, so nothing was changed.`;
  return names.length > 0 ? { type: "stale", text } : undefined;
}
