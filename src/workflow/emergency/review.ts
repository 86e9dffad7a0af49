import { describePlan } from "../../changes/describe-plan.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatDuration } from "../../common/time.js";
import type { Policy } from "../../config/policy.js";
import { withDms } from "../approval/direct-messages.js";
import { ticketAtReview } from "../approval/ticket.js";
import { type Person, requireRole } from "../policy/roles.js";
import type { Event } from "../request/events.js";
import { type Request, type State, stateInWords, type Transition } from "../request/request.js";

/** A request in any other state has left the array as it was, and can't change it without a new approval. */
const MAY_CHANGE_ARRAY: readonly State[] = ["approved", "running", "applied", "rolled_back", "needs_attention"];

/** Whether it is an emergency change that went ahead and has not been reviewed. Ending does not clear this. */
export function needsReview({ emergency, state }: Request): boolean {
  return emergency?.wentAheadAt !== undefined && !emergency.review && MAY_CHANGE_ARRAY.includes(state);
}

export function howToReview(id: string): string {
  return `An approver other than its requester does that with \`review ${id}\`.`;
}

export interface ReviewInput {
  person: Person;
  /** The reviewer's own comment. */
  note?: string;
  ticket?: string;
}

export function review(
  request: Request,
  { person, note, ticket: typed }: ReviewInput,
  policy: Policy,
  now: number,
): Transition {
  const { id, emergency, state } = request;
  requireRole(person, "approver", "review emergency changes");
  if (!emergency)
    throw new Refusal(`${id} is not an emergency change. \`requests unreviewed\` lists those that need a review.`);
  if (emergency.review) throw new Refusal(`${id} has been reviewed already.`);
  if (person.id === request.requester)
    throw new Refusal(`You can't review your own emergency change. Ask another approver to look at ${id}.`);
  if (!needsReview(request))
    throw new Refusal(`${id} is ${stateInWords(state)} and has changed nothing, so it needs no review.`);
  const ticket = ticketAtReview(request, typed, policy);
  const added = request.ticket ? undefined : ticket.ticket;
  return {
    request: { ...request, ...ticket, emergency: { ...emergency, review: { by: person.id, at: now } } },
    events: [
      {
        type: "reviewed",
        by: person.id,
        reason: note,
        text: `The emergency change ${id} has been reviewed.${added ? ` Its ticket is ${code(added)}.` : ""}`,
        data: added ? { ticket: added } : undefined,
      },
    ],
  };
}

/** `action` completes "can't be", such as "extended". */
export function requireReviewed(request: Request, action: string): void {
  if (!needsReview(request)) return;
  const { id } = request;
  throw new Refusal(
    `${id} is an emergency change, so it can't be ${action} until it has been reviewed. ${howToReview(id)}`,
    "request",
  );
}

/** Marks an emergency change that has just been approved as needing a review, and tells these users and groups. */
export function goAhead({ request, events }: Transition, toTell: readonly string[], now: number): Transition {
  const { id, plan, requester, reason, temporary } = request;
  const text = `${id} goes ahead as an emergency, for ${formatDuration(temporary?.forMs ?? 0)}: ${describePlan(plan, 1)}. An approver other than its requester must review it.`;
  const event: Event = { type: "emergency", by: requester, reason, text };
  return withDms({ request: { ...request, emergency: { wentAheadAt: now } }, events: [...events, event] }, toTell);
}
