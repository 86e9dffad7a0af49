import { describeStep } from "../../../changes/describe-plan.js";
import { kindNamed } from "../../../changes/kinds/index.js";
import { withGoal } from "../../../changes/settings.js";
import { code, shorten } from "../../../common/text.js";
import type { Facts, Participant } from "../../../use-cases/audit/facts.js";
import type { ReportedResult } from "../../../use-cases/audit/report.js";
import type { ChangeState, SettingChange } from "../../../use-cases/audit/setting-changes.js";
import { joinWithDots } from "../format.js";
import { join, type Markup, md, mention, when, whenExactly } from "../markup.js";

const STATE_WORDS: Readonly<Record<ChangeState, string>> = {
  applied: "applied",
  unchanged: "nothing to write",
  covered: "not written, because another value was on top",
  cancelled: "recurring limit cancelled",
  revert_dropped: "timed revert dropped after a restore",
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

function changeLine(kindName: string, { subject, setting, before, after, isUnconfirmed }: SettingChange): string {
  const kind = kindNamed(kindName);
  if (before === after) {
    const { label, text, unit } = kind.describe(setting, after ?? undefined, subject);
    return `${subject.name}: ${[label, text, unit].filter(Boolean).join(" ")}`;
  }
  const step = describeStep(kind, subject, withGoal({}, { [setting]: before }), withGoal({}, { [setting]: after }));
  return `${subject.name}: ${step}${isUnconfirmed ? " (unconfirmed)" : ""}`;
}

function people({ requester, approvers }: Facts): Markup {
  const approved = approvers.length > 0 ? md`approved by ${join(approvers.map(person), " and ")}` : "with no approver";
  return md`by ${person(requester)}, ${approved}.`;
}

/** The start of a sentence that `people` completes. */
function lead({ origin }: Facts): string {
  switch (origin?.type) {
    case "undo":
      return `This undoes ${origin.of}. Requested`;
    case "extend":
      return `This extends ${origin.of}. Requested`;
    case "edit":
      return `This edits ${origin.of}. Requested`;
    case "keep":
      return `This makes ${origin.of} permanent. Requested`;
    case "restore":
      return "This reverses an outside change. Requested";
    case "period":
      return `This is a period of the recurring limit ${origin.of}. That was requested`;
    case "revert":
      return `This ends the temporary change ${origin.of}. That was requested`;
    default:
      return "Requested";
  }
}

function describeEnd({ origin, endedBy, until }: Facts): Markup | undefined {
  const sentences = [
    until !== undefined && md`It was meant to last until ${when(until)}.`,
    endedBy && origin?.type !== "undo" && md`${person(endedBy)} ended it early.`,
  ];
  return sentences.some(Boolean) ? join(sentences, " ") : undefined;
}

/** One row for each changed setting, as in the file. `showsArray` is for a bot with several. */
export function auditRows({ entry, kind, facts, changes }: ReportedResult, showsArray: boolean): Markup[] {
  const heading = joinWithDots(
    whenExactly(Date.parse(entry.at)),
    entry.request && md`*${entry.request}*`,
    showsArray && entry.array && code(entry.array),
  );
  if (!kind) return [joinWithDots(heading, "I can't read this record, so it may be about another volume.")];
  return changes.map(({ chooser, ...change }) =>
    join([
      joinWithDots(heading, STATE_WORDS[change.state], facts?.isEmergency && "emergency"),
      changeLine(kind, change),
      facts &&
        (change.state === "revert_dropped"
          ? md`${person(facts.requester)} dropped it, so the value stays if it was still on.`
          : md`${lead(facts)} ${people(facts)}`),
      facts && describeEnd(facts),
      chooser && md`The new value comes from ${chooser.id}, requested ${people(chooser)}`,
      joinWithDots(
        facts?.ticket && md`Ticket ${code(facts.ticket)}`,
        facts?.reason && code(shorten(facts.reason, 120)),
      ),
    ]),
  );
}
