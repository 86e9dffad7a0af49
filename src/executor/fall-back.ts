import { describePlan } from "../changes/describe-plan.js";
import { qosGroup } from "../changes/kinds/qos-group/index.js";
import type { Plan } from "../changes/plan.js";
import { digestOf } from "../common/json.js";
import { groupWritesOn } from "../store/qos-groups.js";
import type { Transaction } from "../store/transaction.js";
import type { Ending } from "../workflow/approval/decisions.js";
import { MAX_OBJECTS_IN_TEXT } from "../workflow/approval/proposal.js";
import type { Request } from "../workflow/request/request.js";

/** These are about the login or the group's id, and say nothing of groups as such. */
const OTHER_REFUSALS: readonly number[] = [401, 409];

function createsGroup({ kind, items }: Plan): boolean {
  return kind === qosGroup.name && items.some(({ before, after }) => !before.exists && after.exists);
}

/** Only a write shows whether an array takes QoS groups, so each result is remembered for `limit`. */
export async function noteGroupWrites(tx: Transaction, { array, plan, run }: Request, { type }: Ending): Promise<void> {
  if (!createsGroup(plan)) return;
  const isRefused = type === "failed" && run?.refusedWith !== undefined && !OTHER_REFUSALS.includes(run.refusedWith);
  if (type !== "applied" && !isRefused) return;
  // One refusal from an array that has made groups only raises a doubt, so the next limit has a fallback again.
  const isInDoubt = isRefused && (await tx.read(groupWritesOn(array)))?.work;
  tx.put(groupWritesOn(array), isInDoubt ? undefined : { work: !isRefused, at: tx.now });
}

/**
 * If the array has refused a plan and is as it was, the request waits to run the plan's fallback. Its approvals stay,
 * because they were given to both plans. Returns whether it does.
 */
export async function fallBack(tx: Transaction, request: Request, ending: Ending): Promise<boolean> {
  const { run, stop, partOf } = request;
  const isUnchanged = (ending.type === "failed" || ending.type === "rolled_back") && !run?.unanswered;
  if (!isUnchanged || stop || run?.refusedWith === undefined || request.type === "revert") return false;
  // A period is planned from its recurring limit, so that changes too.
  const approved = partOf ? await tx.request(partOf) : request;
  const plan = approved.plan.fallback;
  if (!plan) return false;
  const planId = digestOf(plan);
  const text = `The array would not take the QoS group, so I am sharing the total among the volumes instead, as the card said. ${describePlan(plan, MAX_OBJECTS_IN_TEXT)}`;
  const event = { type: "fell_back", text, data: { planId, refusal: ending.text } } as const;
  if (partOf) tx.save({ request: { ...approved, plan, planId }, events: [event] });
  tx.save({
    request: { ...request, state: "approved", run: undefined, plan, planId },
    events: [partOf ? { ...event, type: "put_back" } : event],
  });
  return true;
}
