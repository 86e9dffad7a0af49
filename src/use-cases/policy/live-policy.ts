import { kindNamed } from "../../changes/kinds/index.js";
import { type Plan, subjectsOf } from "../../changes/plan.js";
import { needsArray, readProtectedIds } from "../../changes/protected-volumes.js";
import { withVolumesOf } from "../../changes/volume-identity.js";
import { zip } from "../../common/lists.js";
import { SECOND, within } from "../../common/time.js";
import { typedOf } from "../../common/volume-selector.js";
import { selectorsIn } from "../../config/protected.js";
import { readAccountsOfPlan } from "../../store/accounts.js";
import { applyingOf, changesRemovedBy } from "../../workflow/account/apply.js";
import { durationOf, withMembersToCome } from "../../workflow/account/members.js";
import type { LivePolicy } from "../../workflow/policy/risk.js";
import { isPermanent } from "../../workflow/request/request.js";
import type { Services } from "../services.js";
import { arrayPolicy } from "./array-policy.js";
import { type CutTerms, deepCutReasons } from "./deep-cuts.js";

const READ_WITHIN_MS: number = 15 * SECOND;
const REREAD_WITHIN_MS: number = 5 * SECOND;

/** The array's policy for this plan, with what the array says now about protected volumes and about the load. */
export async function livePolicy(services: Services, key: string, plan: Plan, terms: CutTerms): Promise<LivePolicy> {
  const accounts = await readAccountsOfPlan(services.store, key, plan);
  const [policy, deepCuts] = await Promise.all([
    withProtectedIds(services, key, plan),
    deepCutReasons(services, key, plan, accounts, terms),
  ]);
  const applying = applyingOf(terms, plan);
  const awaited = new Set(plan.behind?.filter(({ until }) => until === "ended").map(({ id }) => id));
  const removed = isPermanent(applying)
    ? zip(plan.items, accounts).flatMap(([item, account]) => changesRemovedBy(account, applying, item))
    : [];
  const highRisk = removed.filter(
    ({ id, risk, emergency, intent }) =>
      risk.level === "high" && !emergency && intent !== "measure" && !awaited.has(id),
  );
  return { ...policy, deepCuts, endsHighRisk: [...new Set(highRisk.map(({ id }) => id))] };
}

async function withProtectedIds(services: Services, key: string, plan: Plan): Promise<LivePolicy> {
  const policy = arrayPolicy(services, key);
  if (subjectsOf(plan).every(({ volumes }) => volumes.length === 0)) return policy;
  const [array] = services.store.arrays.configuredAs(key);
  const selectors = policy.protected.flatMap(selectorsIn).filter(needsArray);
  const reads = selectors.map((each) => array && readProtectedIds(array, each).catch(() => undefined));
  const found = await Promise.all(reads.map((read) => read && within(READ_WITHIN_MS, read)));
  return {
    ...policy,
    protectedIds: new Set(found.flatMap((ids) => ids ?? [])),
    unread: selectors.filter((_selector, index) => !found[index]).map(typedOf),
  };
}

/**
 * As `livePolicy`, but it also reads the plan's labels and members again. If the array does not answer, the planned
 * ones are used. That is safe, because the worker writes nothing if they have changed. It also counts the members that
 * a group is to get.
 */
export async function policyAtApproval(
  services: Services,
  key: string,
  plan: Plan,
  terms: CutTerms & { at?: number },
): Promise<LivePolicy> {
  const kind = kindNamed(plan.kind);
  const [array] = services.store.arrays.configuredAs(key);
  const canMatter = kind.memberOf !== undefined || arrayPolicy(services, key).protected.length > 0;
  const subjects = plan.items.map(({ subject, goal }) => withVolumesOf(kind, subject, Object.keys(goal)));
  const reading = array && canMatter ? kind.read(array, subjects).catch(() => undefined) : undefined;
  const [policy, readings] = await Promise.all([
    livePolicy(services, key, plan, terms),
    reading && within(REREAD_WITHIN_MS, reading),
  ]);
  const subjectsNow = readings?.flatMap((each) => each?.subject ?? []) ?? [];
  if (!kind.memberOf) return { ...policy, subjectsNow };
  const now = services.store.clock();
  const toCome = zip(plan.items, await readAccountsOfPlan(services.store, key, plan)).map(([{ subject }, account]) =>
    withMembersToCome(account, subject, durationOf(terms, now), now),
  );
  return { ...policy, subjectsNow: [...subjectsNow, ...toCome] };
}
