import type { Config } from "../../../config/schema.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { isRevert, type Request, STATES } from "../../../workflow/request/request.js";
import { actions, context, type Message, message, quotation, sections } from "../blocks.js";
import { admins, automaticName, mentions, remainingApprovers } from "../cards/people.js";
import { revertButtons } from "../cards/request-buttons.js";
import { revertWarning } from "../cards/revert-warning.js";
import { displayOfState, iconOf } from "../cards/states.js";
import { joinWithDots, shortHash } from "../format.js";
import { join, type Markup, md, mention } from "../markup.js";
import { hostRankingMessage } from "./host-ranking.js";
import { verdictButtons } from "./verdict-buttons.js";

/** One audit entry, as a message in its request's thread. */
export function threadMessage(entry: AuditEntry, request: Request, access: Config["access"]): Message {
  const { type, by, text, reason } = entry;
  const ranking = type === "ranked" && hostRankingMessage(entry, request);
  if (ranking) return ranking;
  const state = STATES.find((each) => each === type);
  const display = state && displayOfState(state, request);
  const name = automaticName(request) ?? md`asked by ${mention(request.requester)}`;
  const body = display
    ? md`*${display.words}*${by && md` by ${mention(by)}`}: ${request.id}, ${name}. ${text}`
    : md`${by && md`${mention(by)}: `}${text}`;
  const cardHint = type === "needs_attention" && request.partOf && md`\`show ${request.id}\` has its buttons.`;
  const audience = join(
    [state && isReportedToRequester(type, request) && mention(request.requester), audienceOf(type, request, access)],
    " ",
  );
  const summary = join(
    [display?.icon ?? iconOf(type), revertWarning(request, type), body, cardHint, audience.text && md`cc ${audience}`],
    " ",
  );
  const approvers =
    !by &&
    request.approvals.length > 0 &&
    md`${request.emergency && request.quorum === 0 ? "confirmed" : "approved"} by ${mentions(request.approvals.map((each) => each.by))}`;
  return message(summary, [
    ...sections(summary),
    ...quotation("Why", reason),
    ...context(state && joinWithDots(approvers, auditStamp(entry))),
    ...actions(type === "revert_soon" ? revertButtons(request) : type === "verdict" ? verdictButtons(request) : []),
  ]);
}

/** A timed revert or a period is not named after its requester. They hear of a period only if something is amiss. */
function isReportedToRequester(type: string, request: Request): boolean {
  if (!request.partOf) return isRevert(request);
  return type !== "cancelled" && (type !== "applied" || request.plan.warnings.length > 0);
}

/** Who is mentioned at the end, and so notified. */
function audienceOf(type: string, request: Request, access: Config["access"]): Markup | undefined {
  if (type === "replanned" && request.schedule.at !== undefined && request.quorum > 0)
    return join([mention(request.requester), remainingApprovers(request, access)], " ");
  if (["reminded", "replanned", "risk_rose"].includes(type)) return remainingApprovers(request, access);
  if (type === "revert_overdue") return join([mention(request.requester), admins(access)], " ");
  if (type === "needs_attention" || type === "still_paused") return admins(access);
  return ["revert_soon", "held", "period_missed", "page_failed", "ranked", "verdict"].includes(type)
    ? mention(request.requester)
    : undefined;
}

/** A record outside Redis. `audit verify --hash` uses it to detect a trail that was cut short or rebuilt. */
function auditStamp({ seq, hash }: AuditEntry): Markup {
  return md`audit entry ${seq} \`${shortHash(hash)}\``;
}
