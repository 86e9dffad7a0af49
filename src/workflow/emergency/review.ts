import { describePlan } from "../../changes/describe-plan.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatDuration } from "../../common/time.js";
import type { Policy } from "../../config/policy.js";
import { withDms } from "../approval/direct-messages.js";
import { ticketAtReview } from "../approval/ticket.js";
import { requireAllowed } from "../policy/permissions.js";
import type { Person } from "../policy/roles.js";
import type { Event } from "../request/events.js";
import type { Request, Transition } from "../request/request.js";
import { withChangeFields } from "../request/request.js";
import { needsReview } from "./status.js";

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
  const { id, emergency } = request;
  requireAllowed(person, "review", request);
  const ticket = ticketAtReview(request, typed, policy);
  const added = request.ticket ? undefined : ticket.ticket;
  return {
    request: withChangeFields(
      { ...request, ...ticket },
      { emergency: { ...emergency, review: { by: person.id, at: now } } },
    ),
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
  return withDms(
    { request: withChangeFields(request, { emergency: { wentAheadAt: now } }), events: [...events, event] },
    toTell,
  );
}
