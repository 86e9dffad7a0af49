import { describePlan } from "../../changes/describe-plan.js";
import { formatDuration } from "../../common/time.js";
import { withDms } from "../direct-messages.js";
import type { Event } from "../events.js";
import type { Transition } from "../request.js";

/** Marks an emergency change that has just been approved as needing a review, and tells these users and groups. */
export function goAhead({ request, events }: Transition, toTell: readonly string[], now: number): Transition {
  const { id, plan, requester, reason, temporary } = request;
  const text = `${id} goes ahead as an emergency, for ${formatDuration(temporary?.forMs ?? 0)}: ${describePlan(plan, 1)}. An approver other than its requester must review it.`;
  const event: Event = { type: "emergency", by: requester, reason, text };
  return withDms({ request: { ...request, emergency: { wentAheadAt: now } }, events: [...events, event] }, toTell);
}
