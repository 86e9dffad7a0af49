import { checkArgs } from "../../changes/arguments/command.js";
import { describeScope } from "../../changes/plan-names.js";
import { Fault, Refusal } from "../../common/errors.js";
import { formatCount, formatList } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { type Preview, previewChange } from "../../use-cases/commands/preview-change.js";
import { arrayPolicy } from "../../use-cases/policy/array-policy.js";
import type { Person } from "../../workflow/policy/roles.js";
import { isPermanent } from "../../workflow/request/request.js";
import { holdUpNotes } from "../commands/changes/receipt-notes.js";
import type { Bot } from "../commands/slash-command.js";
import { type Markup, md } from "../views/markup.js";
import type { Draft } from "./draft.js";

const DRY_RUN_WITHIN_MS: number = 8 * SECOND;
/** By the missing field. The dry run can do without a reason. */
const WHAT_TO_FILL_IN: Readonly<Record<string, string>> = {
  volumes: "Say who to limit.",
  iops: "Give a total in IOPS or MB/s.",
};

/** What would come of submitting a form as it stands. */
export interface Outlook {
  notes: Markup[];
  /** The keys of the fields that the notes call for. */
  needs: string[];
}

export async function outlookOf(bot: Bot, person: Person, { command, texts, editing }: Draft): Promise<Outlook> {
  if (!command) return { notes: [], needs: [] };
  if (!bot.fleet.find(texts.array)) return { notes: [md`_Choose the array first._`], needs: ["array"] };
  const { errors, missing } = checkArgs(command, texts);
  if (errors[0]) return refused(errors[0]);
  const lacking = missing.flatMap(({ field = "" }) => WHAT_TO_FILL_IN[field] ?? []);
  if (lacking.length > 0)
    return { notes: [md`_${lacking.join(" ")} I will then say which approvals that needs._`], needs: [] };
  const outlook = previewChange(bot, person, { name: command.name, texts, editing }).then(
    (preview) => describePreview(bot, preview),
    refused,
  );
  const slow = md`_The array is slow to answer, so I can't say yet which approvals this needs. You can still request it._`;
  return (await within(DRY_RUN_WITHIN_MS, outlook)) ?? { notes: [slow], needs: [] };
}

function refused(error: unknown): Outlook {
  if (!(error instanceof Refusal || error instanceof Fault)) throw error;
  return { notes: [md`⚠️ ${error.message}`], needs: error instanceof Refusal && error.field ? [error.field] : [] };
}

async function describePreview(bot: Bot, { request, needsTicket, noEmergency }: Preview): Promise<Outlook> {
  const { plan, quorum, risk, emergency, offersEmergency } = request;
  const approvalsOf = (count: number): string =>
    count === 0 ? "only your confirmation" : formatCount(count, "approval");
  const ticket = needsTicket && " and a ticket";
  const why = risk.level === "high" && ` It is high risk, because ${formatList(risk.reasons)}.`;
  const asEmergency = approvalsOf(arrayPolicy(bot, request.array).emergency?.approvals ?? 0);
  const notes = [
    md`One total for ${describeScope(plan)}.${isPermanent(request) && md` *It is permanent.*`}`,
    emergency
      ? md`🚨 As an emergency change it *needs ${approvalsOf(quorum)}*, and is reviewed afterwards.`
      : md`It *needs ${approvalsOf(quorum)}${ticket}*.${why}`,
    offersEmergency && md`As an emergency change it would need ${asEmergency}.`,
    noEmergency && md`It can't be an emergency change. ${noEmergency}`,
    ...(await holdUpNotes(bot, request)),
  ];
  return {
    notes: notes.flatMap((note) => note || []),
    needs: [...(needsTicket ? ["ticket"] : []), ...(offersEmergency ? ["emergency"] : [])],
  };
}
