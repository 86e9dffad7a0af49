import type { Button, MessageMetadata } from "@slack/types";
import { sizeOf } from "../../changes/plan.js";
import { kindNamed } from "../../changes/registry.js";
import { describePlan } from "../../changes/wording.js";
import { code, counted, listed, shorten } from "../../common/text.js";
import type { Request } from "../../workflow/request.js";
import { ACTION } from "./actions.js";
import { actions, button, context, type Message, message, quotation, sections } from "./blocks.js";
import { join, type Markup, md, mention, when } from "./markup.js";
import { planMarkup } from "./plan.js";
import { STATE_LOOKS } from "./states.js";

export function cardMetadata({ id, state }: Request): MessageMetadata {
  return { event_type: "vsp_change", event_payload: { id, state } };
}

export function card(request: Request): Message {
  const { id, state, plan, requester } = request;
  const { icon, words } = STATE_LOOKS[state];
  const size = sizeOf(plan) > 1 && ` · ${counted(sizeOf(plan), "object")}`;
  const warnings = state === "pending" || state === "approved" ? plan.warnings : [];
  return message(md`${id} ${words.toLowerCase()} on ${code(request.array)}: ${describePlan(plan, 1)}`, [
    ...sections(
      md`${icon} *${id} · ${words}*\n${kindNamed(plan.kind).title} on ${code(request.array)}${size} · asked by ${mention(requester)}`,
    ),
    ...sections(planMarkup(plan)),
    ...quotation("Why", request.reason),
    ...sections(join([...warnings.slice(0, 8).map((warning) => md`⚠️ ${warning}`), status(request)])),
    ...context(join([riskLine(request), approvalLine(request)], " · ")),
    ...actions(buttonsFor(request)),
  ]);
}

function status({ state, run, plan, outcome }: Request): Markup | undefined {
  if (outcome)
    return md`${outcome.by && md`${STATE_LOOKS[state].words} by ${mention(outcome.by)}. `}${shorten(outcome.text, 1500)}`;
  if (state !== "running" || !run) return undefined;
  const progress = plan.items.length > 1 && `${Math.max(0, run.item)} of ${plan.items.length} done.`;
  return join(
    [
      run.failure ? "A step failed; rolling back." : progress,
      run.waiting && `Waiting: ${shorten(run.waiting.reason, 600)}`,
    ],
    " ",
  );
}

function riskLine({ risk }: Request): Markup {
  return risk.level === "high" ? md`*High risk:* ${listed(risk.reasons)}` : md`Low risk`;
}

function approvalLine({ state, approvals, quorum, expiresAt }: Request): Markup {
  const names = join(
    approvals.map(({ by }) => mention(by)),
    ", ",
  );
  const given = approvals.length > 0 && md`${quorum === 0 ? "Confirmed" : "Approved"} by ${names}`;
  if (state !== "pending") return join([given]);
  const needed =
    quorum === 0 ? "Waits for its requester to confirm" : `${approvals.length} of ${counted(quorum, "approval")}`;
  return join([needed, given, md`expires ${when(expiresAt)}`], " · ");
}

function buttonsFor({ id, state, planId, quorum }: Request): Button[] {
  const cancel = button(ACTION.cancel, "Cancel", id);
  switch (state) {
    case "pending":
      return [
        button(ACTION.approve, quorum === 0 ? "Confirm" : "Approve", `${id} ${planId}`, "primary"),
        button(ACTION.reject, "Reject", id, "danger"),
        cancel,
      ];
    case "approved":
      return [cancel];
    case "stale":
      return [button(ACTION.replan, "Plan again", id, "primary")];
    default:
      return [];
  }
}
