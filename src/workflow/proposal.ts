import type { Plan } from "../changes/plan.js";
import { describePlan } from "../changes/wording.js";
import { Refusal } from "../common/errors.js";
import { digestOf } from "../common/json.js";
import { MINUTE, moment } from "../common/time.js";
import type { Policy } from "../config/policy.js";
import { hasRole, type Person, requireRole } from "./access.js";
import type { Event } from "./events.js";
import { assessRisk, slotFor } from "./policy.js";
import type { Request, Transition } from "./request.js";
import { stateInWords } from "./request.js";

export type Proposal = Pick<
  Request,
  "array" | "requester" | "reason" | "command" | "plan" | "at" | "forMs" | "until" | "origin" | "loads"
>;
type Terms = Pick<
  Request,
  "state" | "plan" | "planId" | "risk" | "quorum" | "approvals" | "expiresAt" | "remindAt" | "slot"
>;

function termsFor({ plan, at }: Proposal, policy: Policy, now: number): Terms {
  const risk = assessRisk(plan, policy);
  const slot = slotFor(at, risk, policy, now);
  const expiresAt = Math.min(
    now + policy.expireAfter,
    at !== undefined && slot ? slot.until : Number.POSITIVE_INFINITY,
  );
  const lastChance = Math.min(expiresAt, at ?? expiresAt);
  const remindAt = Math.round(lastChance - Math.min(30 * MINUTE, (lastChance - now) / 3));
  const quorum = policy.approvals[risk.level];
  return { state: "pending", plan, planId: digestOf(plan), risk, quorum, approvals: [], expiresAt, remindAt, slot };
}

function termsOnRecord({ command, planId, risk, quorum, at, forMs, origin }: Request): Event["data"] {
  const timing = { ...(at && { at: moment(at) }), ...(forMs && { forSeconds: forMs / 1000 }) };
  return { command, planId, risk: risk.level, quorum, ...timing, ...origin };
}

export function propose(id: string, proposal: Proposal, policy: Policy, now: number): Transition {
  const request: Request = {
    format: 1,
    id,
    revision: 0,
    createdAt: now,
    ...proposal,
    ...termsFor(proposal, policy, now),
  };
  const { requester: by, reason, plan } = request;
  return {
    request,
    events: [{ type: "requested", by, reason, text: describePlan(plan, 10), data: termsOnRecord(request) }],
  };
}

/** The end of a temporary change was approved with its start. A worker plans it again against the live array. */
export function proposeRevert(
  id: string,
  { id: of, array, requester, plan: applied }: Request,
  now: number,
): Transition {
  const items = applied.items.map((item) => ({ ...item, goal: {}, before: item.after, after: item.before }));
  const plan = { kind: applied.kind, items, warnings: [] };
  const reason = `The time of ${of} is up.`;
  const request: Request = {
    format: 1,
    id,
    revision: 0,
    state: "approved",
    createdAt: now,
    expiresAt: now,
    array,
    requester,
    reason,
    command: `undo ${of}`,
    origin: { type: "revert", of },
    plan,
    planId: digestOf(plan),
    risk: { level: "low", reasons: [] },
    quorum: 0,
    approvals: [],
  };
  return {
    request,
    events: [{ type: "requested", reason, text: describePlan(plan, 10), data: termsOnRecord(request) }],
  };
}

export function requireReplannable(request: Request, person: Person): void {
  requireRole(person, "requester", `plan ${request.id} again`);
  if (person.id !== request.requester && !hasRole(person, "admin")) {
    throw new Refusal(
      `Only its requester or an admin can plan ${request.id} again. Ask them, or make a request of your own.`,
    );
  }
  if (request.state !== "stale")
    throw new Refusal(`${request.id} is ${stateInWords(request.state)}, so it needs no new plan.`);
}

/** Earlier approvals were for another plan, and go with it. So does its time, which has come and gone. */
export function replan(request: Request, person: Person, plan: Plan, policy: Policy, now: number): Transition {
  requireReplannable(request, person);
  const fresh = {
    ...request,
    plan,
    at: undefined,
    run: undefined,
    outcome: undefined,
    held: undefined,
    loads: undefined,
  };
  const next = { ...fresh, ...termsFor(fresh, policy, now) };
  const text = `Planned again, so earlier approvals no longer count. ${describePlan(plan, 10)}`;
  return { request: next, events: [{ type: "replanned", by: person.id, text, data: termsOnRecord(next) }] };
}
