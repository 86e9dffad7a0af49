import { accepts, type Field, required } from "../../changes/arguments/command.js";
import { arrayField, reasonField } from "../../changes/arguments/common-fields.js";
import { type VolumeName, workloadField } from "../../changes/arguments/volume-fields.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import type { TicketPolicy } from "../../config/ticket.js";
import { parseRequestId } from "../../workflow/request/request.js";
import { atField } from "./timing-fields.js";

export const requestField: Field<string> = {
  label: "Request",
  placeholder: "CR-n",
  hint: "The request's id, such as `CR-12`.",
  parse: parseRequestId,
};

/** Whatever reads as a request's id is one, so a volume's decimal id needs `id:`. */
export const requestOrVolumeField: Field<string | VolumeName> = {
  ...requestField,
  label: "Request, host or volume",
  placeholder: "CR-n|NAME",
  hint: "The request's id, such as `CR-12`. A host or a volume, such as `etl01` or `id:1050`, stands for the change that is in force on it.",
  parse: (text) => (accepts(requestField, text) ? requestField : workloadField).parse(text),
};

const MAX_TICKET_LENGTH: number = 100;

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

/** The arguments that every change has. */
export const SHARED_FIELDS = {
  reason: required(reasonField),
  ticket: ticketField,
  at: atField,
  array: arrayField,
} as const;

export const ticketFilterField: Field<string> = { ...ticketField, hint: "Only the changes under this ticket." };

/** What a form adds to the field's hint. */
export function ticketRules({ pattern, requiredFor }: TicketPolicy): string {
  const needed = requiredFor.includes("low") ? "Every change needs one." : "A high-risk change needs one.";
  return [pattern && `It must match ${code(pattern)}.`, requiredFor.length > 0 && needed].filter(Boolean).join(" ");
}
