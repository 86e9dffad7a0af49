import { readAccountsOfPlan } from "../../store/accounts.js";
import { INDEX } from "../../store/indexes.js";
import { brokenBound, type Candidate, type Circumstances, firstBrokenBound } from "../../workflow/emergency/bounds.js";
import type { EmergencyRoute } from "../../workflow/emergency/record.js";
import type { LivePolicy } from "../../workflow/policy/risk.js";
import { hasRole } from "../../workflow/policy/roles.js";
import { lifetimeOf } from "../../workflow/request/lifetime.js";
import type { Request } from "../../workflow/request/request.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { policyAtApproval } from "../policy/live-policy.js";
import type { Services } from "../services.js";

export function candidateOf(request: Request): Candidate {
  const { id, array, requester, plan, origin, schedule } = request;
  return { id, array, requester, plan, origin, at: schedule.at, lifetime: lifetimeOf(request) };
}

/** Refuses an emergency change that breaks a bound. Gives the policy as it was read for that. */
export async function requireWithinBounds(services: Services, candidate: Candidate): Promise<LivePolicy> {
  const circumstances = await readCircumstances(services, candidate);
  const refusal = brokenBound(candidate, circumstances);
  if (refusal) throw refusal;
  return circumstances.policy;
}

/** Refuses a requested emergency that breaks a bound. For an ordinary request, it finds out whether to offer one. */
export async function emergencyRoute(
  services: Services,
  candidate: Candidate,
  isRequested: boolean | undefined,
): Promise<EmergencyRoute | undefined> {
  if (isRequested) return requireWithinBounds(services, candidate).then(() => "requested");
  const { array, origin, at, lifetime } = candidate;
  if (!arrayPolicy(services, array).emergency || origin || at !== undefined || lifetime.type !== "temporary")
    return undefined;
  // An ordinary request does not fail because the offer could not be checked.
  return requireWithinBounds(services, candidate).then(
    () => "fits",
    () => undefined,
  );
}

/** Gives `maxFor`, if the request waits for others and only its duration keeps it from being an emergency. */
export async function durationForEmergency(services: Services, request: Request): Promise<number | undefined> {
  const { emergency } = arrayPolicy(services, request.array);
  const candidate = candidateOf(request);
  if (!emergency || (request.temporary?.forMs ?? 0) <= emergency.maxFor) return undefined;
  if (!emergencyIsSooner(services, request)) return undefined;
  const lifetime = { type: "temporary", forMs: emergency.maxFor } as const;
  const route = await emergencyRoute(services, { ...candidate, lifetime }, false);
  return route && emergency.maxFor;
}

/** The bound that a new request breaks, if it would go ahead sooner as an emergency change. */
export async function whyNoEmergency(services: Services, request: Request): Promise<string | undefined> {
  const { emergency, offersEmergency, origin, schedule, type } = request;
  const canMatter = type === "change" && !emergency && !offersEmergency && !origin && schedule.at === undefined;
  if (!canMatter || !emergencyIsSooner(services, request)) return undefined;
  const candidate = candidateOf(request);
  return firstBrokenBound(candidate, await readCircumstances(services, candidate))?.message;
}

function emergencyIsSooner(services: Services, { array, quorum, schedule }: Request): boolean {
  const { emergency } = arrayPolicy(services, array);
  const waitsForWindow = (schedule.startWindow?.from ?? 0) > services.store.clock();
  return emergency !== undefined && (quorum > emergency.approvals || waitsForWindow);
}

async function readCircumstances(services: Services, candidate: Candidate): Promise<Circumstances> {
  const { id, array, plan } = candidate;
  const { store } = services;
  const [accounts, policy, isNamed, unreviewed] = await Promise.all([
    readAccountsOfPlan(store, array, plan),
    policyAtApproval(services, array, plan, candidate),
    isNamedInPolicy(services, candidate),
    store.requests.list(INDEX.unreviewed, Number.MAX_SAFE_INTEGER),
  ]);
  return { policy, isNamed, accounts, now: store.clock(), unreviewed: unreviewed.filter((other) => other.id !== id) };
}

async function isNamedInPolicy(services: Services, { array, requester }: Candidate): Promise<boolean> {
  const { directory } = services;
  const who = arrayPolicy(services, array).emergency?.who ?? [];
  const groups = who.includes(requester) ? [] : who.filter((id) => id.startsWith("S"));
  const [person, members] = await Promise.all([
    directory.person(requester, "fresh"),
    Promise.all(groups.map((group) => directory.membersOf(group))),
  ]);
  return [...who, ...members.flat()].includes(requester) && hasRole(person, "requester");
}
