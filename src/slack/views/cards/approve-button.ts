import type { Button } from "@slack/types";
import { describePlan } from "../../../changes/describe-plan.js";
import { formatList, shorten } from "../../../common/text.js";
import type { Request } from "../../../workflow/request/request.js";
import { LIMITS, plain } from "../blocks.js";
import { ACTION, requestButton } from "./buttons.js";

/** For a high-risk change, Slack asks once more before it sends the click. */
export function approveButton(request: Request): Button {
  const { id, quorum, risk, plan, array, arrayName = array } = request;
  const label = quorum === 0 ? "Confirm" : "Approve";
  const button = requestButton(ACTION.approve, label, request, "primary");
  if (risk.level !== "high") return button;
  const why = shorten(`This is high risk, because ${formatList(risk.reasons)}`, LIMITS.confirmText / 2);
  const text = `${why}. On ${arrayName}: ${describePlan(plan, 1)}`.replaceAll("`", "");
  return {
    ...button,
    confirm: {
      title: plain(`${label} ${id}?`),
      text: plain(text, LIMITS.confirmText),
      confirm: plain(label),
      deny: plain("Go back"),
      style: "danger",
    },
  };
}
