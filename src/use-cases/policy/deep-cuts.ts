import { type Cut, cutsOf, depthByLoad, depthsByLimit, unmeasuredIn } from "../../changes/cuts.js";
import type { Loads } from "../../changes/loads.js";
import type { Plan } from "../../changes/plan.js";
import { nameObjects } from "../../changes/plan-names.js";
import type { Settings } from "../../changes/settings.js";
import { goalFrom, withGoal } from "../../changes/settings.js";
import { zip } from "../../common/lists.js";
import { formatList } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import type { Account } from "../../workflow/account/account.js";
import { permanentSettings } from "../../workflow/account/account.js";
import { afterRequest, applyingOf } from "../../workflow/account/apply.js";
import type { Lifetime } from "../../workflow/request/lifetime.js";
import type { Request } from "../../workflow/request/request.js";
import { changeEndedBy } from "../../workflow/request/request.js";
import { measureForCard } from "../load/card-loads.js";
import type { Services } from "../services.js";
import { arrayPolicy } from "./array-policy.js";

const MEASURE_WITHIN_MS: number = 5 * SECOND;
/** Keeps a cut of exactly the stated percentage from counting as deeper, through rounding. */
const TOLERANCE: number = 1e-9;

/** What decides how a request is judged, besides its plan. `loads` are those on its card, if it has one. */
export type CutTerms = Pick<Request, "origin" | "loads"> & { lifetime: Lifetime };

/** Why `highRiskCutOver` makes this plan high risk. It waits for the load, so that no card starts out too mild. */
export async function deepCutReasons(
  services: Services,
  key: string,
  plan: Plan,
  accounts: readonly Account[],
  { origin, lifetime, loads }: CutTerms,
): Promise<string[]> {
  const percent = arrayPolicy(services, key).highRiskCutOver;
  const isRecurring = lifetime.type === "recurring";
  if (percent === "off" || lifetime.type === "temporary" || changeEndedBy({ origin })) return [];
  // A recurring limit is planned from the permanent values, and comes back without end.
  const items = zip(plan.items, accounts).map(([item, account]) => {
    if (isRecurring) return item;
    const after = permanentSettings(afterRequest(account, applyingOf({ lifetime, origin }, plan), item));
    // A volume that is in the group only for a while is cut too.
    const members = Object.keys(item.before).filter(
      (name) => account.kind.memberOf?.(name) !== undefined && name in item.after,
    );
    const withMembers = (values: Settings): Settings => withGoal(values, goalFrom(item.before, members));
    return { ...item, before: withMembers(permanentSettings(account)), after: withMembers(after) };
  });
  const cuts = cutsOf({ ...plan, items });
  if (cuts.length === 0) return [];

  // A temporary limit hides the load. So what the hosts ask for counts too, and so does the load before that limit.
  const temporary = new Set(accounts.flatMap((account) => account.temporary));
  const now = await measure(services, key, plan);
  const readings = [
    temporary.size > 0 ? asAskedFor(now) : now,
    loads ?? {},
    ...[...temporary].map((request) => request.loads ?? {}),
  ];
  const isDeep = (depth: number | undefined): boolean => depth !== undefined && depth > percent / 100 + TOLERANCE;
  const deep = cuts.filter((cut) =>
    [...depthsByLimit(cut), ...readings.map((each) => depthByLoad(cut, each))].some(isDeep),
  );
  const known = Object.assign({}, ...readings);
  const blind = cuts.filter(
    (cut) => !deep.includes(cut) && unmeasuredIn(cut, known).length > 0 && depthsByLimit(cut).includes(undefined),
  );
  const how = isRecurring ? "repeatedly" : "permanently";
  return [
    deep.length > 0 && `it ${how} cuts ${namesOf(plan, deep)} by more than ${percent}%`,
    blind.length > 0 && `it ${how} limits ${namesOf(plan, blind)}, whose load is unknown`,
  ].filter((reason) => reason !== false);
}

function namesOf(plan: Plan, cuts: readonly Cut[]): string {
  if (plan.hosts)
    return nameObjects(
      plan,
      cuts.flatMap(({ objects }) => objects),
    );
  const names = cuts.map(({ name }) => name);
  return formatList(names, "and", 3);
}

async function measure(services: Services, key: string, plan: Plan): Promise<Loads> {
  const [array] = services.store.arrays.configuredAs(key);
  if (!array) return {};
  const { complete, soFar } = measureForCard(services, array, plan);
  await within(MEASURE_WITHIN_MS, complete);
  return soFar();
}

function asAskedFor(loads: Loads): Loads {
  return Object.fromEntries(
    Object.entries(loads).map(([key, load]) => [
      key,
      { ...load, servedIops: load.askedIops, servedMbPerSecond: load.askedMbPerSecond },
    ]),
  );
}
