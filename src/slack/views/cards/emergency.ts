import type { Button, KnownBlock } from "@slack/types";
import { canBeLifted, needsReview } from "../../../workflow/emergency/status.js";
import type { Request } from "../../../workflow/request/request.js";
import { describeProtection } from "../../../workflow/request/victim.js";
import { actions, LIMITS, plain, sections } from "../blocks.js";
import { join, type Markup, md, mention, when } from "../markup.js";
import { ACTION, requestButton } from "./buttons.js";

/** The short mark in lists and in a phone's notification. */
export function emergencyFlag(request: Request): string | undefined {
  if (!request.emergency) return undefined;
  return needsReview(request) ? "🚨 Emergency, not reviewed" : "Emergency";
}

/** What a card says of the emergency policy. */
export function emergencyLine(request: Request): Markup | undefined {
  const { emergency, state, requester } = request;
  if (isOffered(request))
    return md`If this can't wait, ${mention(requester)} can make it an emergency change, which is reviewed afterwards.`;
  if (!emergency) return undefined;
  const { review, liftedBy } = emergency;
  const status = review
    ? md`*Emergency change*, reviewed by ${mention(review.by)} ${when(review.at)}.`
    : needsReview(request)
      ? md`🚨 *Emergency change, not reviewed.* An approver other than ${mention(requester)} must review it.`
      : state === "pending"
        ? md`🚨 *Emergency change.* It does not wait for a maintenance window. When it goes ahead, every approver and admin is told, and one of them must review it.`
        : md`*Emergency change.* It changed nothing, so it needs no review.`;
  return join([status, liftedBy && md`Lifted by ${mention(liftedBy)}.`], " ");
}

/** The end of a receipt: the offer, or Confirm, so that the requester need not look for the card. */
export function emergencyReceipt(request: Request): KnownBlock[] {
  const confirm =
    request.emergency && request.quorum === 0 && requestButton(ACTION.approve, "Confirm", request, "primary");
  const line = emergencyLine(request);
  return line ? [...sections(line), ...actions(confirm ? [confirm] : emergencyButtons(request))] : [];
}

function isOffered({ state, offersEmergency }: Request): boolean {
  return state === "pending" && offersEmergency === true;
}

/** Lift needs no approval and has no card, so Slack asks first if a victim depends on the limit. */
export function liftButton(request: Request): Button {
  const { id, victim } = request;
  const button = requestButton(ACTION.lift, "Lift", request, "danger");
  if (!victim) return button;
  const text = describeProtection(id, victim, "loosened").replaceAll("`", "");
  const words = { title: plain(`Lift ${id}?`), text: plain(text, LIMITS.confirmText) };
  return { ...button, confirm: { ...words, confirm: plain("Lift"), deny: plain("Go back"), style: "danger" } };
}

export function emergencyButtons(request: Request): Button[] {
  return [
    isOffered(request) && requestButton(ACTION.emergency, "Make it an emergency", request),
    canBeLifted(request) && liftButton(request),
    needsReview(request) && requestButton(ACTION.review, "Mark reviewed", request),
  ].filter((button) => button !== false);
}
