import { objectsOf, subjectsOf } from "../changes/plan.js";
import { ticketOf } from "../workflow/approval/ticket.js";
import { type Request, requestNumber } from "../workflow/request/request.js";
import type { AuditEntry } from "./audit/hash-chain.js";
import { INDEX } from "./indexes.js";
import type { Store } from "./store.js";
import type { Transaction } from "./transaction.js";

/** Every entry of the requests under a ticket, oldest first. That includes entries from before it was added. */
export async function entriesUnderTicket(store: Store, ticket: string): Promise<AuditEntry[]> {
  const ids = await store.requests.idsInAny([INDEX.ticket(ticket)]);
  const entries = await Promise.all(ids.map((id) => store.auditIndex.find("request", id)));
  return entries.flat().sort((a, b) => a.seq - b.seq);
}

/** Gives a ticket that was added late to the follow-ups that were made without one, such as the timed revert. */
export async function passTicketOn(tx: Transaction, request: Request): Promise<void> {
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
