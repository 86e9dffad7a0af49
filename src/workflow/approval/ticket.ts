import { Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import type { Policy } from "../../config/policy.js";
import { ticketUrl } from "../../config/ticket.js";
import type { Request } from "../request/request.js";

/** The link is stored with the ticket, so it still leads to the right system after the config has changed. */
export type Ticket = Pick<Request, "ticket" | "ticketUrl">;

/** The policy needs a ticket, and none was given. A form can ask for it. */
export class TicketRequired extends Refusal {
  constructor(message: string) {
    super(message, "ticket");
  }
}

export function ticketOf({ ticket, ticketUrl }: Ticket): Ticket {
  return { ticket, ticketUrl };
}

/** Throws a Refusal unless the whole of the typed ticket matches the pattern. */
export function checkTicket(policy: Policy, ticket: string): Ticket {
  const pattern = policy.ticket?.pattern;
  const whole = pattern === undefined ? undefined : new RegExp(`^(?:${pattern})$`);
  if (!whole || whole.test(ticket)) return { ticket, ticketUrl: ticketUrl(policy, ticket) };
  const guess = whole.test(ticket.toUpperCase()) ? ` Did you mean ${code(ticket.toUpperCase())}?` : "";
  throw new Refusal(`Ticket: ${code(ticket)} does not match the pattern ${code(pattern ?? "")}.${guess}`, "ticket");
}

/** High risk never needs less than low. */
export function lacksTicket({ ticket, risk }: Request, policy: Policy): boolean {
  const requiredFor = policy.ticket?.requiredFor ?? [];
  return ticket === undefined && (requiredFor.includes("low") || requiredFor.includes(risk.level));
}

/**
 * An emergency change goes ahead without a ticket, and gets it at its review.
 * `advice` is for someone who can't add the ticket, and so is not shown a form.
 */
export function requireTicket(request: Request, policy: Policy, advice?: string): void {
  if (request.emergency || !lacksTicket(request, policy)) return;
  const why = policy.ticket?.requiredFor.includes("low")
    ? "Every change on this array needs a ticket."
    : `This change needs a ticket. It is high risk, because ${formatList(request.risk.reasons)}.`;
  throw advice ? new Refusal(`${why} ${advice}`) : new TicketRequired(why);
}

export function howToAddTicket(id: string): string {
  return `Its requester can add one with \`edit ${id} ticket=…\`.`;
}

/** The ticket that an emergency change has after its review. A review adds a ticket, and never replaces one. */
export function ticketAtReview(request: Request, typed: string | undefined, policy: Policy): Ticket {
  const { id, ticket } = request;
  if (ticket && typed && typed !== ticket)
    throw new Refusal(`${id} has the ticket ${code(ticket)} already. Review it without \`ticket=\`.`, "ticket");
  if (!ticket && typed) return checkTicket(policy, typed);
  if (lacksTicket(request, policy)) throw new TicketRequired(`${id} needs a ticket before it counts as reviewed.`);
  return ticketOf(request);
}
