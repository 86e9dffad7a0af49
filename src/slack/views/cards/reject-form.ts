import type { ModalView } from "@slack/types";
import { MAX_REASON_LENGTH } from "../../../changes/arguments/common-fields.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import type { Request } from "../../../workflow/request/request.js";
import { plain } from "../blocks.js";
import { withToken } from "./buttons.js";

export const REJECT_FORM: string = "request.reject-form";

export function rejectForm(request: Request): ModalView {
  const { id } = request;
  return {
    type: "modal",
    callback_id: REJECT_FORM,
    private_metadata: withToken(id, tokenOf(request)),
    title: plain(`Reject ${id}`),
    submit: plain("Reject"),
    close: plain("Back"),
    blocks: [
      {
        type: "input",
        block_id: "reason",
        optional: true,
        label: plain("Why?"),
        hint: plain("The requester will read this."),
        element: { type: "plain_text_input", action_id: "value", max_length: MAX_REASON_LENGTH },
      },
    ],
  };
}
