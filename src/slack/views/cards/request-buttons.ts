import type { Button } from "@slack/types";
import { describePlan } from "../../../changes/describe-plan.js";
import { formatList, shortenAtWord } from "../../../common/text.js";
import { nudgeRecipients } from "../../../workflow/approval/escalation.js";
import { canBeLifted, needsReview } from "../../../workflow/emergency/status.js";
import { isPossible } from "../../../workflow/policy/permissions.js";
import { isOver } from "../../../workflow/request/life.js";
import type { Request } from "../../../workflow/request/request.js";
import { changeEndedBy, isPaused, isRevert } from "../../../workflow/request/request.js";
import { LIMITS, plain } from "../blocks.js";
import { releaseOrDropButton } from "../lists/request-row.js";
import { ACTION, commandButton, requestButton } from "./buttons.js";
import { emergencyButtons } from "./emergency.js";

const LABELS = {
  reject: "Reject",
  nudge: "Nudge",
  edit: "Edit",
  cancel: "Cancel",
  recheck: "Check again",
  close: "Close",
  replan: "Plan again",
  askAgain: "Ask again",
  undo: "Undo",
  extend: "Extend",
  keep: "Keep",
} as const;
type Offer = keyof typeof LABELS;

const STYLES: Readonly<Partial<Record<Offer, Button["style"]>>> = {
  reject: "danger",
  recheck: "primary",
  replan: "primary",
};

/** The buttons of a card, which everyone sees. `withUsableButtons` narrows them down for one person. */
export function buttonsFor(request: Request): Button[] {
  // Until an emergency change is reviewed, Lift takes the place of Undo and Cancel.
  const hasOnlyOwnButtons = needsReview(request) && canBeLifted(request);
  const isEnding = request.emergency?.liftedBy !== undefined && request.state === "applied";
  if (hasOnlyOwnButtons || isEnding) return emergencyButtons(request);
  return [
    ...(isPaused(request) ? [commandButton(releaseOrDropButton(request), 0)] : []),
    ...(isPossible("approve", request) ? [approveButton(request)] : []),
    ...offered(request, isPaused(request) ? [] : offersFor(request)),
    ...emergencyButtons(request),
  ];
}

export function revertButtons(request: Request): Button[] {
  return offered(request, canMoveEnd(request) ? ["extend", "keep"] : []);
}

function offered(request: Request, offers: readonly (Offer | false)[]): Button[] {
  return offers
    .filter((offer): offer is Offer => offer && isPossible(offer, request))
    .map((offer) => {
      const label = offer === "cancel" && request.state === "running" ? "Stop" : LABELS[offer];
      return requestButton(ACTION[offer], label, request, STYLES[offer]);
    });
}

/** What is worth a button. More may be possible by a command, such as cancelling a stale request. */
function offersFor(request: Request): (Offer | false)[] {
  switch (request.state) {
    case "pending":
      return ["reject", nudgeRecipients(request).length > 0 && "nudge", "edit", "cancel"];
    case "approved":
    case "running":
      return ["cancel"];
    case "needs_attention":
      return ["recheck", "close"];
    case "stale":
      return ["replan", "edit"];
    case "expired":
    case "rejected":
      return [!isRevert(request) && "askAgain"];
    case "applied":
      return [
        hasSomethingToUndo(request) && "undo",
        canMoveEnd(request) && "extend",
        canMoveEnd(request) && "keep",
        "edit",
      ];
    default:
      return [];
  }
}

/** Undo follows Extend and Keep, so each card of such a chain has the button. */
function hasSomethingToUndo(request: Request): boolean {
  const { life, plan, temporary } = request;
  if (changeEndedBy(request) || plan.items.some(({ unreadable }) => unreadable)) return false;
  if (life?.type === "kept") return life.by.length > 0;
  const isBeingReverted = temporary?.revertNote !== undefined && !temporary.extendedBy;
  return !isOver(request.life) && life?.type !== "overwritten" && !isBeingReverted;
}

function canMoveEnd(request: Request): boolean {
  return request.temporary?.revert !== undefined && !needsReview(request) && request.life?.type !== "overwritten";
}

/** For a high-risk change, Slack asks once more before it sends the click. */
function approveButton(request: Request): Button {
  const { id, quorum, risk, plan, array, arrayName = array } = request;
  const label = quorum === 0 ? "Confirm" : "Approve";
  const button = requestButton(ACTION.approve, label, request, "primary");
  if (risk.level !== "high") return button;
  const why = shortenAtWord(`This is high risk, because ${formatList(risk.reasons)}`, LIMITS.confirmText / 2);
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
