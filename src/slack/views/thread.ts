import type { AuditEntry } from "../../store/audit-chain.js";
import { type Request, STATES } from "../../workflow/request.js";
import { context, type Message, message, quotation, sections } from "./blocks.js";
import { join, type Markup, md, mention } from "./markup.js";
import { STATE_LOOKS } from "./states.js";

const ICONS: Readonly<Record<string, string>> = { waiting: "⏳", resumed: "🔁", replanned: "🔄", late_write: "🚨" };

/** One audit entry, told in its request's thread. */
export function threadMessage(entry: AuditEntry, request: Request): Message {
  const state = STATES.find((each) => each === entry.type);
  if (!state) return message(md`${ICONS[entry.type] ?? "ℹ️"} ${entry.by && md`${mention(entry.by)}: `}${entry.text}`);
  const { icon, words } = STATE_LOOKS[state];
  const by = entry.by && md` by ${mention(entry.by)}`;
  const summary = md`${icon} *${words}*${by}: ${mention(request.requester)}'s ${request.id}. ${entry.text}`;
  return message(summary, [
    ...sections(summary),
    ...quotation("Why", entry.reason),
    ...context(join([!entry.by && approvedBy(request), auditStamp(entry)], " · ")),
  ]);
}

export function approvedBy({ approvals }: Request): Markup | undefined {
  return approvals.length > 0
    ? md`approved by ${join(
        approvals.map(({ by }) => mention(by)),
        ", ",
      )}`
    : undefined;
}

/** A copy outside Redis, against which a trail that was cut short or rebuilt shows. */
export function auditStamp({ seq, hash }: AuditEntry): Markup {
  return md`audit entry ${seq} \`${hash}\``;
}
