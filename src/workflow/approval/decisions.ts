import { Refusal } from "../../common/errors.js";
import { formatCount, formatList } from "../../common/text.js";
import { formatTime } from "../../common/time.js";
import { requireAllowed } from "../policy/permissions.js";
import { assessRisk, type LivePolicy, startWindowFor } from "../policy/risk.js";
import { hasRole, type Person } from "../policy/roles.js";
import { recurringTerms } from "../recurring/terms.js";
import type { Event, EventType } from "../request/events.js";
import { termsDigest } from "../request/identity.js";
import { type Request, type State, type Transition, withSchedule } from "../request/request.js";
import type { TimeRange } from "../time/calendar.js";
import { timeSteps } from "./escalation.js";
import { howToAddTicket, requireTicket } from "./ticket.js";

export interface ApprovalInput {
  person: Person;
  /** The `termsDigest` of the card that was clicked. */
  planId: string;
  /** The earlier approvers, with their current roles. */
  earlier: readonly Person[];
}

export function approve(
  stored: Request,
  { person, planId, earlier }: ApprovalInput,
  policy: LivePolicy,
  now: number,
): Transition {
  const request = withStricterPolicy(stored, policy, now);
  const { id, quorum } = request;
  const confirms = quorum === 0;
  const confirmsInVain = stored.quorum === 0 && !confirms && person.id === request.requester;
  requireAllowed(person, "approve", confirmsInVain ? stored : request);
  if (now >= request.expiresAt) throw new Refusal(`${id} has expired. Make the request again.`);
  if (planId !== termsDigest(request))
    throw new Refusal(`${id} was planned again. Read the new plan on its card, then approve.`);
  if (confirmsInVain) return callApprovers(request, person, policy, now);
  requireTicket(request, policy, howToAddTicket(id));

  const stillApprovers = new Set(earlier.filter((each) => hasRole(each, "approver")).map((each) => each.id));
  const validApprovals = request.approvals.filter(({ by }) => stillApprovers.has(by));
  const approvals = [...validApprovals, { by: person.id, at: now }];
  const complete = approvals.length >= quorum;
  const lostRoleNote =
    validApprovals.length < request.approvals.length
      ? " An earlier approval no longer counts, because that person has lost the role."
      : "";
  const text = confirms ? "Confirmed." : `Approved, ${approvals.length} of ${quorum}.${lostRoleNote}`;
  const startWindow = startWindowOf(request, policy, now);
  const windowEvents: Event[] =
    complete && startWindow && startWindow.from > now && startWindow.from !== stored.schedule.startWindow?.from
      ? [
          {
            type: "waiting",
            text: `${id} waits for the next maintenance window, from ${formatTime(startWindow.from)} to ${formatTime(startWindow.until)}.`,
          },
        ]
      : [];
  const data = { planId: request.planId, approvers: confirms ? [] : approvals.map(({ by }) => by) };
  return {
    request: { ...withSchedule(request, { startWindow }), approvals, state: complete ? "approved" : "pending" },
    events: [{ type: complete ? "approved" : "approval", by: person.id, text, data }, ...windowEvents],
  };
}

/** A policy that has become stricter since the request counts. One that has become looser does not. */
function withStricterPolicy(request: Request, policy: LivePolicy, now: number): Request {
  const risk = request.risk.level === "high" ? request.risk : assessRisk(request.plan, policy);
  const needed = request.emergency ? (policy.emergency?.approvals ?? 0) : policy.approvals[risk.level];
  const stricter = { ...request, risk, quorum: Math.max(request.quorum, needed) };
  if (stricter.type !== "series" || risk.level === request.risk.level) return stricter;
  return { ...stricter, recurring: recurringTerms(stricter.recurring.recurrence, request.plan, risk, policy, now) };
}

/** Its requester can no longer confirm it alone, so it starts to wait for approvers. */
function callApprovers(request: Request, person: Person, policy: LivePolicy, now: number): Transition {
  const { id, risk, quorum } = request;
  const why = risk.reasons.length > 0 ? `${formatList(risk.reasons)} now` : "the policy has become stricter";
  const text = `${id} did not start, because ${why}. It needs ${formatCount(quorum, "approval")}.`;
  const startWindow = startWindowOf(request, policy, now);
  return {
    request: {
      ...withSchedule(request, { startWindow }),
      escalation: timeSteps(policy.escalate, now, startWindow?.from),
    },
    events: [{ type: "risk_rose", by: person.id, text, data: { risk: risk.level, quorum } }],
  };
}

/** The window that was next at the time of the request may have passed by now. */
function startWindowOf(
  { type, emergency, schedule, risk }: Request,
  policy: LivePolicy,
  now: number,
): TimeRange | undefined {
  return emergency || type === "series" ? undefined : startWindowFor(schedule.at, risk, policy, now);
}

export function reject(request: Request, person: Person, reason: string | undefined, now: number): Transition {
  requireAllowed(person, "reject", request);
  return withdraw(request, { type: "rejected", by: person.id, reason }, now);
}

export function cancel(request: Request, person: Person, reason: string | undefined, now: number): Transition {
  requireAllowed(person, "cancel", request);
  return withdraw(request, { type: "cancelled", by: person.id, reason }, now);
}

/** Ends a request that has not begun. One that may have reached the array is left to a worker to roll back. */
export function withdraw(request: Request, stop: NonNullable<Request["stop"]>, now: number): Transition {
  const { id, state, run, recurring } = request;
  const unrun = recurring?.periodId ? "No further period will start." : "It never ran.";
  if (state !== "running" && !run?.touched) return end(request, { ...stop, text: stop.text ?? unrun }, now);
  const text = `${id} is stopping. Whatever it has written will be rolled back.`;
  return { request: { ...request, stop }, events: [{ type: "stopping", by: stop.by, reason: stop.reason, text }] };
}

/** An event whose type is also the state in which the request ends. */
export type Ending = Event & { type: State & EventType };

export function end(request: Request, event: Ending, now: number): Transition {
  const outcome = { text: event.text, at: now, by: event.by };
  return { request: { ...request, state: event.type, outcome }, events: [event] };
}
