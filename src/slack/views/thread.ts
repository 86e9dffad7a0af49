import type { Config } from "../../config/schema.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import { type Request, STATES } from "../../workflow/request.js";
import { actions, context, type Message, message, quotation, sections } from "./blocks.js";
import { revertButtons } from "./card.js";
import { joinWithDots } from "./format.js";
import { join, type Markup, md, mention } from "./markup.js";
import { admins, mentions, remainingApprovers } from "./people.js";
import { iconOf, STATE_DISPLAY } from "./states.js";
import { stillOn } from "./still-on.js";

/** One audit entry, told in its request's thread. */
export function threadMessage(entry: AuditEntry, request: Request, access: Config["access"]): Message {
  const { type, by, text, reason } = entry;
  const state = STATES.find((each) => each === type);
  const told = state
    ? md`*${STATE_DISPLAY[state].words}*${by && md` by ${mention(by)}`}: ${mention(request.requester)}'s ${request.id}. ${text}`
    : md`${by && md`${mention(by)}: `}${text}`;
  const summary = join([iconOf(type), stillOn(request, type), told, audienceOf(type, request, access)], " ");
  const approvers =
    !by && request.approvals.length > 0 && md`approved by ${mentions(request.approvals.map((each) => each.by))}`;
  return message(summary, [
    ...sections(summary),
    ...quotation("Why", reason),
    ...context(state && joinWithDots(approvers, auditStamp(entry))),
    ...actions(type === "revert_soon" ? revertButtons(request) : []),
  ]);
}

function audienceOf(type: string, request: Request, access: Config["access"]): Markup | undefined {
  if (type === "replanned" && request.at !== undefined && request.quorum > 0)
    return join([mention(request.requester), remainingApprovers(request, access)], " ");
  if (type === "reminded" || type === "replanned") return remainingApprovers(request, access);
  if (type === "revert_overdue") return join([mention(request.requester), admins(access)], " ");
  if (type === "needs_attention" || type === "still_paused") return admins(access);
  return type === "revert_soon" || type === "held" ? mention(request.requester) : undefined;
}

/** A copy outside Redis, against which a trail that was cut short or rebuilt shows. */
function auditStamp({ seq, hash }: AuditEntry): Markup {
  return md`audit entry ${seq} \`${hash}\``;
}
