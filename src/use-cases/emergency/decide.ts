import { z } from "zod";
import { objectsOf, subjectsOf } from "../../changes/plan.js";
import { INDEX } from "../../store/indexes.js";
import { META } from "../../store/keys.js";
import type { StoredValue } from "../../store/stored-values.js";
import type { Transaction } from "../../store/transaction.js";
import { type ApprovalInput, approve } from "../../workflow/approval/decisions.js";
import { ticketOf } from "../../workflow/approval/ticket.js";
import { lift } from "../../workflow/emergency/lift.js";
import { goAhead, review } from "../../workflow/emergency/review.js";
import type { Person } from "../../workflow/policy/roles.js";
import type { Request, Transition } from "../../workflow/request/request.js";
import { requestNumber } from "../../workflow/request/request.js";
import { arrayPolicy } from "../policy/array-policy.js";
import type { Services } from "../services.js";
import { candidateOf, requireWithinBounds } from "./check-bounds.js";

/** The bounds are judged again here, in the transaction that lets the change go ahead. */
export async function approveEmergency(
  services: Services,
  tx: Transaction,
  request: Request,
  input: ApprovalInput,
): Promise<Transition> {
  // A click that could not count is refused before the array is read.
  approve(request, input, arrayPolicy(services, request.array), tx.now);
  await countEmergency(tx);
  const policy = await requireWithinBounds(services, candidateOf(request));
  const now = services.store.clock();
  const approved = approve(request, input, policy, now);
  if (approved.request.state !== "approved") return approved;
  const { approvers, admins } = services.config.access;
  const toTell = [approvers, admins].flatMap((members) => (members === "everyone" ? [] : members));
  return goAhead(approved, toTell, now);
}

/** The one way to review an emergency change, whether typed or by a button. */
export async function reviewEmergency(
  services: Services,
  { id: user }: Person,
  id: string,
  note?: string,
  ticket?: string,
): Promise<Request> {
  const person = await services.directory.person(user, "fresh");
  return services.store.transact(async (tx) => {
    const request = await tx.request(id);
    const reviewed = tx.save(review(request, { person, note, ticket }, arrayPolicy(services, request.array), tx.now));
    if (reviewed.ticket !== request.ticket) await passTicketOn(tx, reviewed);
    return reviewed;
  });
}

export function liftEmergency({ store }: Services, person: Person, id: string, reason?: string): Promise<Request> {
  return store.transact(async (tx) => tx.save(lift(await tx.request(id), person, reason, tx.now)));
}

/** Gives a ticket that was added late to the follow-ups that were made without one, such as the timed revert. */
async function passTicketOn(tx: Transaction, request: Request): Promise<void> {
  const indexes = objectsOf(subjectsOf(request.plan)).map((object) => INDEX.on(request.array, object));
  const later = (await tx.requests.idsInAny(indexes)).filter((id) => requestNumber(id) > requestNumber(request.id));
  const family = new Set([request.id]);
  for (const id of later.sort((a, b) => requestNumber(a) - requestNumber(b))) {
    const { origin, ticket } = await tx.requests.get(id);
    if (ticket || !origin || !family.has(origin.of)) continue;
    family.add(id);
    const followUp = await tx.request(id);
    if (followUp.ticket) continue;
    const text = `${id} now has the ticket that ${request.id} got at its review.`;
    tx.save({
      request: { ...followUp, ...ticketOf(request) },
      events: [{ type: "ticket_added", text, data: { ticket: request.ticket ?? null } }],
    });
  }
}

const EMERGENCY_COUNT: StoredValue<number> = { key: META, field: "emergencies", schema: z.number() };

/** Call it before reading the unreviewed changes. If another goes ahead in between, the transaction starts over. */
async function countEmergency(tx: Transaction): Promise<void> {
  tx.put(EMERGENCY_COUNT, ((await tx.read(EMERGENCY_COUNT)) ?? 0) + 1);
}
