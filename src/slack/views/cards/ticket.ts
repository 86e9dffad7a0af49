import type { InputBlock, ModalView } from "@slack/types";
import { MAX_REASON_LENGTH } from "../../../changes/arguments/common-fields.js";
import { code } from "../../../common/text.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import type { Request } from "../../../workflow/request/request.js";
import { plain, sections } from "../blocks.js";
import { link, type Markup, md } from "../markup.js";
import { withToken } from "./buttons.js";

export const REVIEW_FORM: string = "request.review-form";

/** Slack reads marks such as `*` in a link's label, so a ticket with other characters stays outside the link. */
const PLAIN_TICKET: RegExp = /^[a-z\d#][a-z\d#./-]*$/i;

export function ticketLine({ ticket, ticketUrl }: Request): Markup | undefined {
  if (!ticket) return undefined;
  if (ticketUrl && PLAIN_TICKET.test(ticket)) return md`🎫 Ticket ${link(ticketUrl, ticket)}`;
  return md`🎫 Ticket ${code(ticket)}${ticketUrl && md` (${link(ticketUrl, "open it")})`}`;
}

/** Asks the reviewer of an emergency change for the ticket that it went ahead without. */
export function reviewForm(request: Request, hint: string, note: string | undefined): ModalView {
  const { id } = request;
  const input = (block_id: string, label: string, initial_value?: string): InputBlock => ({
    type: "input",
    block_id,
    label: plain(label),
    element: { type: "plain_text_input", action_id: "value", max_length: MAX_REASON_LENGTH, initial_value },
  });
  return {
    type: "modal",
    callback_id: REVIEW_FORM,
    private_metadata: withToken(id, tokenOf(request)),
    title: plain(`Review ${id}`),
    submit: plain("Mark reviewed"),
    close: plain("Back"),
    blocks: [
      ...sections(md`${id} went ahead without a ticket, and needs one before it counts as reviewed.`),
      { ...input("ticket", "Ticket"), hint: plain(hint.replaceAll("`", "")) },
      { ...input("reason", "Comment", note), optional: true },
    ],
  };
}
