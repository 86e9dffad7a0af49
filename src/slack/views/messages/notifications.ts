import { describePlan } from "../../../changes/describe-plan.js";
import { writesNothing } from "../../../changes/plan.js";
import { code } from "../../../common/text.js";
import type { Config } from "../../../config/schema.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { isRevert, type Request, STATES } from "../../../workflow/request/request.js";
import { type Message, message, quotation, sections } from "../blocks.js";
import { admins, automaticName } from "../cards/people.js";
import { revertWarning } from "../cards/revert-warning.js";
import { iconOf, STATE_DISPLAY } from "../cards/states.js";
import { joinWithDots } from "../format.js";
import { join, link, md, mention, when } from "../markup.js";

/** One line for the notify channels: who, which object, before → after, and a link. */
export function changeNotification({ type }: AuditEntry, request: Request, permalink: string | undefined): Message {
  const { id, plan, array, arrayName = array, requester } = request;
  const { revert } = request.temporary ?? {};
  const who = automaticName(request)?.replace(/^./, (first) => first.toUpperCase()) ?? mention(requester);
  const state = STATES.find((each) => each === type && each !== "applied");
  return message(
    joinWithDots(
      join(
        [
          iconOf(type),
          revertWarning(request, type),
          md`${who} ${summaryOf(type, request)} on ${code(arrayName)}: ${describePlan(plan, 3, type === "applied" ? "past" : "infinitive")}`,
        ],
        " ",
      ),
      state && md`*${STATE_DISPLAY[state].words}*`,
      revert && md`until ${when(revert.at)}`,
      link(permalink, id),
    ),
  );
}

function summaryOf(type: string, request: Request): string {
  if (type === "revert_overdue") return "is overdue, and keeps trying to make a change";
  if (type !== "applied") return isRevert(request) ? "did not finish" : "tried to make a change";
  if (!writesNothing(request.plan)) return isRevert(request) ? "finished" : "made a change";
  return automaticName(request) ? "had nothing to change" : "changed when a temporary change ends";
}

/** A message about an event that belongs to no request. */
export function noticeMessage({ type, by, text, reason }: AuditEntry, access: Config["access"]): Message {
  const isForAdmins = ["late_write", "lost_writes", "store_restored", "config_warning"].includes(type);
  const audience = isForAdmins ? admins(access) : undefined;
  const summary = join([iconOf(type), by && md`${mention(by)}:`, text, audience?.text && md`cc ${audience}`], " ");
  return message(summary, [...sections(summary), ...quotation("Why", reason)]);
}
