import { code, formatCount } from "../../../common/text.js";
import { formatDuration } from "../../../common/time.js";
import { durationForEmergency } from "../../../use-cases/emergency/check-bounds.js";
import { isFreezeNote } from "../../../use-cases/planning/notes.js";
import { freezesInForce } from "../../../use-cases/policy/freeze.js";
import { approversIfTooFew } from "../../../use-cases/requests/possible-approvers.js";
import type { Services } from "../../../use-cases/services.js";
import { expiresUnpaged, nudgeRecipients } from "../../../workflow/approval/escalation.js";
import { describeFreeze, type Freeze, freezeOn } from "../../../workflow/policy/freeze.js";
import { type Request, startOf } from "../../../workflow/request/request.js";
import { durationLine } from "../../views/cards/card.js";
import { mentions } from "../../views/cards/people.js";
import { recurringLines } from "../../views/cards/recurring.js";
import { type Markup, md, when } from "../../views/markup.js";

const MAX_WARNINGS: number = 4;

/** How long a new request lasts, what will hold it up, and its warnings. */
export async function receiptNotes(services: Services, request: Request): Promise<Markup[]> {
  const [holdUps, freeze, maxForMs] = await Promise.all([
    holdUpNotes(services, request),
    freezeAtStart(services, request),
    durationForEmergency(services, request),
  ]);
  const warnings = request.plan.warnings.filter((warning) => !(freeze && isFreezeNote(warning)));
  return [
    durationLine(request),
    ...recurringLines(request),
    ...holdUps,
    ...warnings.slice(0, MAX_WARNINGS).map((warning) => md`⚠️ ${warning}`),
    maxForMs !== undefined && shorterEmergencyLine(request, maxForMs),
  ].filter((note) => note !== undefined && note !== false);
}

/** Too few approvers, a window, its expiry or a freeze. */
export async function holdUpNotes(services: Services, request: Request): Promise<Markup[]> {
  const [approvers, freeze] = await Promise.all([
    approversIfTooFew(services, request),
    freezeAtStart(services, request),
  ]);
  const now = services.store.clock();
  const start = startOf(request, now);
  return [
    approvers && tooFewLine(request, approvers),
    request.schedule.at === undefined &&
      start > now &&
      md`🗓️ It needs a maintenance window, so it will not run before ${when(start)}, even if it is approved now.`,
    start > request.expiresAt && earlyExpiryLine(request),
    freeze && freezeLine(request, freeze),
  ].filter((note) => note !== undefined && note !== false);
}

async function freezeAtStart({ store }: Services, request: Request): Promise<Freeze | undefined> {
  return freezeOn(await freezesInForce(store), request.array, startOf(request, store.clock()));
}

function tooFewLine({ quorum }: Request, approvers: readonly string[]): Markup {
  const who = approvers.length === 0 ? md`nobody else is an approver` : md`only ${mentions(approvers)} can approve it`;
  return md`🚫 *It can't get enough approvals.* It needs ${formatCount(quorum, "approval")}, and ${who}. You can't approve your own request. Ask whoever runs this bot to add someone to \`access.approvers\`.`;
}

/** A distant start suggests that the approval can wait until then, and it can't. */
function earlyExpiryLine(request: Request): Markup {
  const noPage = expiresUnpaged(request) && " Nobody will be paged for it, because its start is so far off.";
  const advice = nudgeRecipients(request).length > 0 ? "press Nudge on its card" : "mention an approver in its thread";
  return request.quorum === 0
    ? md`⌛ Confirm it by ${when(request.expiresAt)}, or it expires before its start.`
    : md`⌛ It must be approved by ${when(request.expiresAt)}, or it expires before its start.${noPage} If nobody answers, ${advice}.`;
}

function shorterEmergencyLine({ id }: Request, maxForMs: number): Markup {
  const command = `edit ${id} for=${formatDuration(maxForMs).replaceAll(" ", "")} emergency=yes`;
  return md`It lasts too long to be an emergency change. If it can't wait, shorten it: ${code(command)}.`;
}

function freezeLine({ schedule: { startWindow } }: Request, freeze: Freeze): Markup {
  const outlastsStart = startWindow && (freeze.until ?? Number.POSITIVE_INFINITY) >= startWindow.until;
  const effect = outlastsStart
    ? md`It expires unless the freeze ends before ${when(startWindow.until)}.`
    : md`It will not run before then, even if it is approved.`;
  return md`🧊 ${describeFreeze(freeze)} ${effect}`;
}
