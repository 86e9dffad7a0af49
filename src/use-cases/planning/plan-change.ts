import type { StorageArray } from "../../array/storage-array.js";
import { describePlan } from "../../changes/describe-plan.js";
import type { Item, Plan, Subject } from "../../changes/plan.js";
import { makePlan } from "../../changes/planner.js";
import { isSame } from "../../changes/settings.js";
import { movesTier } from "../../changes/tier-record.js";
import { Refusal, unlessRefusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { formatList } from "../../common/text.js";
import { readAccounts } from "../../store/accounts.js";
import type { Account } from "../../workflow/account/account.js";
import { conflictBeneath, itemOn, permanentSettings, withoutRequest } from "../../workflow/account/account.js";
import type { Applying } from "../../workflow/account/apply.js";
import { afterRequest, applyingOf } from "../../workflow/account/apply.js";
import { forecast } from "../../workflow/account/forecast.js";
import { durationOf, withMembersToCome } from "../../workflow/account/members.js";
import { requestsInOverrides, requestsOverriding } from "../../workflow/account/overrides.js";
import { assessRisk } from "../../workflow/policy/risk.js";
import { livePolicy } from "../policy/live-policy.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { withTiers } from "../tiers/plan-tiers.js";
import { planNotes } from "./notes.js";
import { withHosts } from "./plan-hosts.js";

export type ChangeToPlan = Omit<Change, "reason" | "command" | "array">;

export interface Timing {
  /** The time given with `at=`. */
  at?: number;
  /** The request that is being planned again. */
  replaces?: string;
}

const FALLBACK_NOTE: string =
  "If the array refuses the QoS group, I share the total among the volumes by their load instead.";

/** The plan for a change, with what its approver should know of other requests and of any freeze. */
export async function planFor(
  services: Services,
  array: StorageArray,
  change: ChangeToPlan,
  key: string,
  timing: Timing = {},
): Promise<Plan> {
  const [plan, fallback] = await Promise.all([
    planOneWay(services, array, change, key, timing),
    change.fallback && unlessRefusal(planOneWay(services, array, { ...change, ...change.fallback }, key, timing)),
  ]);
  if (!fallback) return plan;
  // One approval covers both plans, so the fallback must not need more than the plan that decides the risk.
  const isHighRisk = async (each: Plan): Promise<boolean> =>
    assessRisk(each, await livePolicy(services, key, each, change)).level === "high";
  if ((await isHighRisk(fallback)) && !(await isHighRisk(plan))) return plan;
  return { ...plan, fallback, warnings: [FALLBACK_NOTE, ...plan.warnings] };
}

async function planOneWay(
  services: Services,
  array: StorageArray,
  change: ChangeToPlan,
  key: string,
  { at, replaces = change.editing?.id }: Timing,
): Promise<Plan> {
  const { store, config } = services;
  const { kind, lifetime, origin } = change;
  const context = { array, maxObjects: config.limits.objectsPerRequest };
  const live = await change.targets(context);
  const now = store.clock();
  const present = (await readAccounts(store, key, kind, live)).map((account) => withoutRequest(account, replaces));
  // A follow-up takes its goal from the temporary changes as they are now.
  const accounts = zip(live, present).map(([{ unreadable }, account]) =>
    forecast(account, origin || unreadable ? now : (at ?? now), now),
  );
  const during = durationOf({ lifetime, origin, at }, now);
  const targets = zip(live, accounts).map(([target, account], index) => ({
    ...target,
    subject: withMembersToCome(present[index] ?? account, withNamesOfOthers(target.subject, account), during, now),
    settings: account.settings,
  }));
  const tiered = zip(await withTiers(services, targets, { array, key, change, accounts }), accounts);

  // A recurring limit outlasts the temporary changes that are on now. And a volume that has its value today may not
  // have it when a period starts, so all of them stay in the plan.
  const isRecurring = lifetime.type === "recurring";
  const whole = await makePlan(
    kind,
    tiered.map(([target, account]) => (isRecurring ? { ...target, settings: permanentSettings(account) } : target)),
    context,
  );
  const planned = zip(whole.items, accounts);
  const changing = planned.filter(
    ([item, account]) =>
      change.movesRevert ||
      !isSame(item.before, item.after) ||
      (!isRecurring && requestsOverriding(account.overrides, item).length > 0) ||
      (lifetime.type === "permanent" && movesTier(item.tier)),
  );
  const behind = [...new Map(accounts.flatMap((each) => each.behind).map((one) => [one.id + one.until, one])).values()];
  if (changing.length === 0) {
    const after = behind.length > 0 ? ` after ${formatList([...new Set(behind.map(({ id }) => id))])}` : "";
    throw new Refusal(`That would change nothing${after}, so I made no request. ${describePlan(whole)}.`);
  }
  const items = (isRecurring ? planned : changing).map(([item]) => item);
  const plan = await withHosts(
    services,
    array,
    change,
    { ...whole, items, ...(change.total && { total: change.total }), ...(behind.length > 0 && { behind }) },
    replaces,
  );
  for (const [item, account] of changing) requireValuesCanComeBack(account, applyingOf(change, plan), item);
  const notes = await planNotes(services, { array, key, change, plan, planned, replaces, startsAt: at ?? now });
  return { ...plan, warnings: [...plan.warnings, ...notes] };
}

/** A value that an earlier request sets may be the id of a partition that only that request has a name for. */
function withNamesOfOthers(subject: Subject, { open }: Account): Subject {
  const others = open.map((request) => itemOn(request, subject.key)?.subject.names);
  return { ...subject, names: subject.names && Object.assign({}, ...others, subject.names) };
}

function requireValuesCanComeBack(account: Account, request: Applying, item: Item): void {
  const rule = !conflictBeneath(account) && conflictBeneath(afterRequest(account, request, item));
  if (!rule) return;
  const ids = formatList(requestsInOverrides(account.overrides));
  throw new Refusal(
    `${item.subject.name}: the array would not allow the values that come back after ${ids}. ${rule} Set both in one request, or turn one \`off\`.`,
  );
}
