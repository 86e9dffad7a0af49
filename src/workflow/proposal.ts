import { createHash } from "node:crypto";
import type { Plan } from "../changes/plan.js";
import { describePlan } from "../changes/wording.js";
import { Refusal } from "../common/errors.js";
import { type Person, requireRole } from "./access.js";
import { assessRisk, type Policy } from "./policy.js";
import type { Request, Transition } from "./request.js";

export type Proposal = Pick<Request, "array" | "requester" | "reason" | "command" | "plan">;
type Terms = Pick<Request, "state" | "plan" | "planId" | "risk" | "quorum" | "approvals" | "expiresAt">;

export function digestOf(plan: Plan): string {
  return createHash("sha256").update(JSON.stringify(plan)).digest("hex").slice(0, 32);
}

function termsFor(plan: Plan, policy: Policy, now: number): Terms {
  const risk = assessRisk(plan);
  const [quorum, expiresAt] = [policy.approvals[risk.level], now + policy.expireAfter];
  return { state: "pending", plan, planId: digestOf(plan), risk, quorum, approvals: [], expiresAt };
}

export function propose(id: string, proposal: Proposal, policy: Policy, now: number): Transition {
  const terms = termsFor(proposal.plan, policy, now);
  const request: Request = { format: 1, id, revision: 0, createdAt: now, ...proposal, ...terms };
  const { requester: by, reason, command, plan, planId, risk, quorum } = request;
  const data = { command, planId, risk: risk.level, quorum };
  return { request, events: [{ type: "requested", by, reason, text: describePlan(plan, 10), data }] };
}

export function requireReplannable(request: Request, person: Person): void {
  requireRole(person, person.id === request.requester ? "requester" : "admin", `plan ${request.id} again`);
  if (request.state !== "stale") throw new Refusal(`${request.id} is ${request.state}, so it needs no new plan.`);
}

/** Earlier approvals were for another plan, and go with it. */
export function replan(request: Request, person: Person, plan: Plan, policy: Policy, now: number): Transition {
  requireReplannable(request, person);
  const next = { ...request, ...termsFor(plan, policy, now), run: undefined, outcome: undefined };
  const text = `Planned again, so earlier approvals no longer count. ${describePlan(plan, 10)}`;
  return { request: next, events: [{ type: "replanned", by: person.id, text, data: { planId: next.planId } }] };
}
