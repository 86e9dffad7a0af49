import { describePlan } from "../../changes/describe-plan.js";
import { Refusal } from "../../common/errors.js";
import { digestOf } from "../../common/json.js";
import { formatTime, MINUTE } from "../../common/time.js";
import type { EmergencyRoute } from "../emergency/record.js";
import { requireAllowed } from "../policy/permissions.js";
import { assessRisk, type LivePolicy, startWindowFor } from "../policy/risk.js";
import type { Person } from "../policy/roles.js";
import { describeRecurrence } from "../recurring/recurrence.js";
import { recurringTerms } from "../recurring/terms.js";
import type { Event } from "../request/events.js";
import { newToken } from "../request/identity.js";
import type { Lifetime } from "../request/lifetime.js";
import {
  type ChangeRequest,
  deadlineOf,
  type Request,
  type RequestBase,
  type Schedule,
  type Series,
  type Transition,
} from "../request/request.js";
import { timeSteps } from "./escalation.js";
import { timeAfterReplan } from "./replan-time.js";
import type { Ticket } from "./ticket.js";

export interface Proposal
  extends Ticket,
    Pick<
      ChangeRequest,
      "array" | "requester" | "reason" | "command" | "plan" | "origin" | "loads" | "evidence" | "victim"
    > {
  commandName?: string;
  intent?: Request["intent"];
  texts?: Request["texts"];
  originalReason?: string;
  at?: number;
  lifetime: Lifetime;
  route?: EmergencyRoute;
}
type Terms = Pick<
  RequestBase,
  | "state"
  | "plan"
  | "planId"
  | "risk"
  | "quorum"
  | "approvals"
  | "expiresAt"
  | "remindAt"
  | "escalation"
  | "schedule"
  | "offersEmergency"
> &
  (Pick<ChangeRequest, "type" | "origin" | "temporary" | "emergency" | "victim"> | Pick<Series, "type" | "recurring">);

/** An audit entry's text describes this many objects. Its data lists the rest. */
export const MAX_OBJECTS_IN_TEXT: number = 10;

function termsFor(
  {
    plan,
    at,
    lifetime,
    origin,
    route,
    victim,
  }: Pick<Proposal, "plan" | "at" | "lifetime" | "origin" | "route" | "victim">,
  policy: LivePolicy,
  now: number,
): Terms {
  const deadline = deadlineOf({ origin }) ?? Number.POSITIVE_INFINITY;
  const risk = assessRisk(plan, policy);
  const emergency = route === "requested" ? policy.emergency : undefined;
  const startWindow = emergency || lifetime.type === "recurring" ? undefined : startWindowFor(at, risk, policy, now);
  if (startWindow && startWindow.from >= deadline) {
    const start = at === undefined ? "the next maintenance window opens" : "this would run";
    throw new Refusal(
      `${origin?.of} reverts ${formatTime(deadline)}, before ${start} ${formatTime(startWindow.from)}. Make a new request for that time instead.`,
      "at",
    );
  }
  const expiresAt = Math.min(
    deadline,
    now + policy.expireAfter,
    at !== undefined && startWindow ? startWindow.until : Number.POSITIVE_INFINITY,
  );
  const approveBy = at !== undefined && at > now ? Math.min(expiresAt, at) : expiresAt;
  const remindAt = Math.round(approveBy - Math.min(30 * MINUTE, (approveBy - now) / 3));
  const quorum = emergency?.approvals ?? policy.approvals[risk.level];
  const emergencyIsSooner = quorum > (policy.emergency?.approvals ?? quorum) || (startWindow?.from ?? now) > now;
  return {
    state: "pending",
    plan,
    planId: digestOf(plan),
    risk,
    quorum,
    approvals: [],
    expiresAt,
    remindAt,
    escalation: timeSteps(policy.escalate, now, startWindow?.from),
    schedule: { at, startWindow },
    ...(lifetime.type === "recurring"
      ? { type: "series", recurring: recurringTerms(lifetime.recurrence, plan, risk, policy, now) }
      : {
          type: "change",
          origin,
          temporary: lifetime.type === "temporary" ? { forMs: lifetime.forMs } : undefined,
          emergency: emergency && {},
          victim,
        }),
    offersEmergency: (route === "fits" && emergencyIsSooner) || undefined,
  };
}

export function auditData({
  command,
  planId,
  risk,
  quorum,
  schedule: { at },
  temporary,
  origin,
  plan,
  victim,
  recurring,
  ticket,
}: Request): Event["data"] {
  const forMs = temporary?.forMs;
  // A summary names no volume, and the trail must name them all.
  const more = plan.items
    .slice(plan.hosts ? 0 : MAX_OBJECTS_IN_TEXT)
    .map((item) => describePlan({ ...plan, hosts: undefined, items: [item] }));
  const timing = { ...(at && { at: formatTime(at) }), ...(forMs && { forSeconds: forMs / 1000 }) };
  return {
    command,
    planId,
    risk: risk.level,
    quorum,
    ...timing,
    ...(ticket && { ticket }),
    ...(recurring && { during: describeRecurrence(recurring.recurrence) }),
    ...(victim && { victim: victim.id, autoLift: victim.autoLift }),
    ...(victim?.host !== undefined && { victimHost: victim.host }),
    ...(origin && { type: origin.type, of: origin.of }),
    ...(more.length > 0 && { more }),
  };
}

export function propose(id: string, proposal: Proposal, policy: LivePolicy, now: number): Transition {
  const { at: _at, lifetime: _lifetime, route: _route, origin: _origin, victim: _victim, ...details } = proposal;
  const request: Request = {
    format: 1,
    id,
    token: newToken(),
    revision: 0,
    createdAt: now,
    recovery: {},
    ...details,
    ...termsFor(proposal, policy, now),
  };
  const { requester: by, reason, plan } = request;
  return {
    request,
    events: [
      { type: "requested", by, reason, text: describePlan(plan, MAX_OBJECTS_IN_TEXT), data: auditData(request) },
    ],
  };
}

function describeNewTime({ at, missedAt, startWindow }: Schedule, now: number): string {
  if (at === undefined) return "";
  if (missedAt !== undefined)
    return ` Its time, ${formatTime(missedAt)}, has passed. It now runs ${formatTime(at)}, at the same time of day. For another time, cancel it and make a new request.`;
  if (at > now) return ` It still runs ${formatTime(at)}.`;
  return ` Its time, ${formatTime(at)}, has just passed. It runs as soon as it is approved, but not after ${formatTime(startWindow?.until ?? at)}.`;
}

/** Earlier approvals were for another plan, so they are removed. `zone` is the requester's time zone. */
export function replan(
  request: Request,
  person: Person,
  planned: Pick<Proposal, "plan" | "lifetime" | "origin" | "route">,
  policy: LivePolicy,
  now: number,
  zone: string,
): Transition {
  requireAllowed(person, "replan", request);
  const at =
    request.schedule.at && timeAfterReplan(request.schedule.at, zone, assessRisk(planned.plan, policy), policy, now);
  const missedAt = at === request.schedule.at ? undefined : request.schedule.at;
  const terms = termsFor({ ...planned, at, victim: request.victim }, policy, now);
  const base: RequestBase = request;
  const next: Request = {
    ...base,
    ...terms,
    schedule: { ...terms.schedule, missedAt },
    replannedAt: now,
    run: undefined,
    stop: undefined,
    outcome: undefined,
    loads: undefined,
    evidence: undefined,
    askedAgainIn: undefined,
  };
  const text = `${request.id} was planned again, so earlier approvals no longer count.${describeNewTime(next.schedule, now)} ${describePlan(planned.plan, MAX_OBJECTS_IN_TEXT)}`;
  return { request: next, events: [{ type: "replanned", by: person.id, text, data: auditData(next) }] };
}
