import type { Field } from "../../../changes/arguments/command.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import type { TicketPolicy } from "../../../config/ticket.js";

export const MAX_TICKET_LENGTH: number = 100;

/** The pattern is checked later, because it depends on the array. */
export const ticketField: Field<string> = {
  label: "Ticket",
  placeholder: "TICKET",
  hint: "The change's id in your ticket system.",
  parse(text: string): string {
    if (text.length <= MAX_TICKET_LENGTH) return text;
    throw new Refusal(`It has more than ${MAX_TICKET_LENGTH} characters. Give only the ticket's id.`);
  },
};

export const ticketFilterField: Field<string> = { ...ticketField, hint: "Only the changes under this ticket." };

/** What a form adds to the field's hint. */
export function ticketRules({ pattern, requiredFor }: TicketPolicy): string {
  const needed = requiredFor.includes("low") ? "Every change needs one." : "A high-risk change needs one.";
  return [pattern && `It must match ${code(pattern)}.`, requiredFor.length > 0 && needed].filter(Boolean).join(" ");
}
