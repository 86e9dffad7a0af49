import { describeStep } from "../../../changes/describe-plan.js";
import { kindNamed } from "../../../changes/kinds/index.js";
import { withGoal } from "../../../changes/settings.js";
import { code, shorten } from "../../../common/text.js";
import type { Participant, ReportedResult } from "../../../store/audit/report/changes.js";
import type { ChangeState, SettingChange } from "../../../store/audit/report/setting-changes.js";
import { isRevert } from "../../../workflow/request/request.js";
import { joinWithDots } from "../format.js";
import { join, type Markup, md, mention, whenExactly } from "../markup.js";

const STATE_WORDS: Readonly<Record<ChangeState, string>> = {
  applied: "applied",
  outside: "changed outside this bot",
  rolled_back: "written, then rolled back",
  not_rolled_back: "written, and not rolled back",
  needs_attention: "needed attention",
  failed: "did not take effect",
};

/** Slack shows a leaver as a deactivated user, so the recorded name goes with the mention. */
function person({ id, name }: Participant): Markup {
  return md`${mention(id)}${name && ` (${code(shorten(name, 60))})`}`;
}

function changeLine(kind: string, { subject, setting, before, after, isUnconfirmed }: SettingChange): string {
  const step = describeStep(
    kindNamed(kind),
    subject,
    withGoal({}, { [setting]: before }),
    withGoal({}, { [setting]: after }),
  );
  return `${subject.name}: ${step}${isUnconfirmed ? " (unconfirmed)" : ""}`;
}

/** One row for each changed setting, as in the file. `showsArray` is for a bot with several. */
export function auditRows(result: ReportedResult, showsArray: boolean): Markup[] {
  const { entry, kind, request, requester, approvers, ticket, isEmergency, changes } = result;
  const heading = joinWithDots(
    whenExactly(Date.parse(entry.at)),
    entry.request && md`*${entry.request}*`,
    showsArray && entry.array && code(entry.array),
  );
  if (!kind) return [joinWithDots(heading, "I can't read this record, so it may be about another volume.")];
  const approved = approvers.length > 0 ? md`approved by ${join(approvers.map(person), " and ")}` : "with no approver";
  const requested = request && isRevert(request) ? "This ends a temporary change. That was requested" : "Requested";
  const why = joinWithDots(ticket && md`Ticket ${code(ticket)}`, request && code(shorten(request.reason, 120)));
  return changes.map((change) =>
    join([
      joinWithDots(heading, STATE_WORDS[change.state], isEmergency && "emergency"),
      changeLine(kind, change),
      requester && md`${requested} by ${person(requester)}, ${approved}.`,
      why,
    ]),
  );
}
