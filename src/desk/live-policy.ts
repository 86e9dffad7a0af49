import { type Plan, subjectsOf } from "../changes/plan.js";
import { needsArray, readProtectedIds } from "../changes/protected-volumes.js";
import { SECOND, within } from "../common/time.js";
import { typedOf } from "../common/volume-selector.js";
import { policyFor } from "../config/policy.js";
import { selectorsIn } from "../config/protected.js";
import type { LivePolicy } from "../workflow/policy.js";
import type { Desk } from "./desk.js";

const READ_WITHIN_MS: number = 15 * SECOND;

/** The array's policy for judging this plan, with its protected hosts and naa ids read afresh. */
export async function livePolicy({ config, fleet }: Desk, arrayName: string, plan: Plan): Promise<LivePolicy> {
  const policy = policyFor(config, arrayName);
  if (subjectsOf(plan).every(({ volumes }) => volumes.length === 0)) return policy;
  const array = fleet.find(arrayName);
  const selectors = policy.protected.flatMap(selectorsIn).filter(needsArray);
  const reads = selectors.map((each) => array && readProtectedIds(array, each).catch(() => undefined));
  const found = await Promise.all(reads.map((read) => read && within(READ_WITHIN_MS, read)));
  return {
    ...policy,
    protectedIds: new Set(found.flatMap((ids) => ids ?? [])),
    unread: selectors.filter((_selector, index) => !found[index]).map(typedOf),
  };
}
