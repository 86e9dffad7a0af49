import { Refusal } from "../../common/errors.js";
import type { Transaction } from "../../store/transaction.js";
import { approve, cancel, reject } from "../../workflow/approval/decisions.js";
import { nudge } from "../../workflow/approval/escalation.js";
import type { Person } from "../../workflow/policy/roles.js";
import { close, recheck } from "../../workflow/recovery/needs-attention.js";
import { lifetimeOf } from "../../workflow/request/lifetime.js";
import type { Request, Transition } from "../../workflow/request/request.js";
import { approveEmergency } from "../emergency/decide.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { policyAtApproval } from "../policy/live-policy.js";
import type { Services } from "../services.js";

export function approveRequest(services: Services, person: Person, id: string, planId: string): Promise<Request> {
  return decide(services, id, async (request, tx) => {
    const earlier = await Promise.all(request.approvals.map(({ by }) => services.directory.person(by, "fresh")));
    if (request.emergency) return approveEmergency(services, tx, request, { person, planId, earlier });
    const { array, plan, state, risk } = request;
    const terms = {
      origin: request.origin,
      loads: request.loads,
      lifetime: lifetimeOf(request),
      at: request.schedule.at,
    };
    const canRise = state === "pending" && risk.level === "low";
    const policy = canRise ? await policyAtApproval(services, array, plan, terms) : arrayPolicy(services, array);
    return approve(request, { person, planId, earlier }, policy, services.store.clock());
  });
}

export function rejectRequest(services: Services, person: Person, id: string, reason?: string): Promise<Request> {
  return decide(services, id, async (request, tx) => reject(request, person, reason, tx.now));
}

export function cancelRequest(services: Services, person: Person, id: string, reason?: string): Promise<Request> {
  return decide(services, id, async (request, tx) => cancel(request, person, reason, tx.now));
}

export function nudgeApprovers(services: Services, person: Person, id: string): Promise<Request> {
  return decide(services, id, async (request, tx) => nudge(request, person, tx.now));
}

export function recheckRequest(services: Services, person: Person, id: string): Promise<Request> {
  return decide(services, id, async (request) => recheck(request, person));
}

export function closeRequest(services: Services, person: Person, id: string, reason?: string): Promise<Request> {
  return decide(services, id, async (request) => close(request, person, reason));
}

/** Runs a click on a request, and puts it on the audit trail if it is refused. */
export async function auditingRefusal<T>(
  { store }: Services,
  attempt: { by: string; action: string; id: string },
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const request = error instanceof Refusal ? await store.requests.find(attempt.id) : undefined;
    if (request && error instanceof Refusal) {
      await store.record(
        { type: "refused", by: attempt.by, text: error.message, data: { action: attempt.action } },
        request,
      );
    }
    throw error;
  }
}

function decide(
  { store }: Services,
  id: string,
  decision: (request: Request, tx: Transaction) => Promise<Transition>,
): Promise<Request> {
  return store.transact(async (tx) => tx.save(await decision(await tx.request(id), tx)));
}
