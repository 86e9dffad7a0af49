import type { Button, KnownBlock, MessageMetadata } from "@slack/types";
import { cutWarnings } from "../../../changes/cut-warnings.js";
import { kindNamed } from "../../../changes/kinds/index.js";
import { code, formatCount, formatList, shortenAtWord } from "../../../common/text.js";
import { formatDuration } from "../../../common/time.js";
import type { Config } from "../../../config/schema.js";
import { needsReview } from "../../../workflow/emergency/status.js";
import { describeRecurrence } from "../../../workflow/recurring/recurrence.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import { isOff, isOver } from "../../../workflow/request/life.js";
import { lifetimeOf } from "../../../workflow/request/lifetime.js";
import {
  isOpen,
  isPaused,
  isPermanent,
  isRevert,
  newRevertAtOf,
  type Request,
} from "../../../workflow/request/request.js";
import { actions, context, type Message, message, quotation, sections } from "../blocks.js";
import { joinWithDots } from "../format.js";
import { join, type Markup, md, mention, when } from "../markup.js";
import { askedAgainLine } from "./asked-again.js";
import { commandButton } from "./buttons.js";
import { emergencyFlag, emergencyLine } from "./emergency.js";
import { evidenceLines } from "./evidence.js";
import { runTogether } from "./fit.js";
import { lifeLine } from "./life.js";
import { loadLines } from "./load.js";
import { automaticName, mentions, remainingApprovers } from "./people.js";
import { countOf, planMarkup, planSummary } from "./plan.js";
import { recurringLines } from "./recurring.js";
import { buttonsFor } from "./request-buttons.js";
import { revertWarning } from "./revert-warning.js";
import { inLowerCase, STATE_DISPLAY, stateDisplayOf } from "./states.js";
import { ticketLine } from "./ticket.js";
import { victimLine } from "./victim.js";

const ORIGINS: Readonly<Record<NonNullable<Request["origin"]>["type"], (of: string) => string>> = {
  undo: (of) => `Undoes ${of}`,
  extend: (of) => `Extends ${of}`,
  edit: (of) => `Edits ${of}`,
  keep: (of) => `Makes ${of} permanent`,
  revert: (of) => `Timed revert of ${of}`,
  period: (of) => `A period of ${of}`,
  restore: (of) => `Reverses audit entry ${of}`,
};

/** What a phone shows at once. A card that sums its plan up is held to it. */
const MAX_LINES: number = 16;

export function cardMetadata({ id, state }: Request): MessageMetadata {
  return { event_type: "vsp_change", event_payload: { id, state } };
}

/** With `access`, a pending card mentions its approvers. Slack sends no notification for an edit, so they are notified once. */
export function card(request: Request, access?: Config["access"]): Message {
  const { id, state, plan, requester, origin } = request;
  const { icon, words } = stateDisplayOf(request);
  const subtitle = joinWithDots(
    md`${kindNamed(plan.kind).title} on ${code(request.arrayName ?? request.array)}`,
    !plan.hosts && plan.items.length > 1 && countOf(plan.items),
    origin && ORIGINS[origin.type](origin.of),
    !isRevert(request) && md`asked by ${mention(requester)}`,
  );
  const undecided = state === "pending" || state === "approved";
  const warnings = undecided ? [...plan.warnings, ...cutWarnings(plan, request.loads ?? {})] : [];
  const approvers =
    state === "pending" && access && request.quorum > 0 ? remainingApprovers(request, access) : undefined;
  const isLate = isOpen(request) && (request.run?.waiting || request.remindAt !== undefined);
  const warningLine = revertWarning(request, isLate ? "waiting" : state);
  // In the order in which their lines are run together, if the card is too long.
  const groups = {
    terms: join([ticketLine(request), emergencyLine(request), ...timing(request), victimLine(request)]),
    status: join([
      isPaused(request) ? pauseLine(request) : undefined,
      status(request),
      request.recovery.closedBy && md`Closed by ${mention(request.recovery.closedBy)}.`,
      approvers?.text && md`Needs approval from ${approvers}.`,
    ]),
    life: join([lifeLine(request)]),
    warnings: join([askedAgainLine(request), ...warnings.map((warning) => md`⚠️ ${warning}`)]),
    load: join(undecided || needsReview(request) ? evidenceLines(request, undecided ? loadLines(request) : []) : []),
    plan: planMarkup(request),
  };
  const blocksOf = (shown: typeof groups): KnownBlock[] => [
    ...(warningLine ? sections(warningLine) : []),
    ...sections(md`${icon} *${id} · ${words}*\n${subtitle}`),
    ...sections(shown.life),
    ...sections(join([shown.plan, shown.load])),
    ...quotation("Why", request.reason === request.originalReason ? undefined : request.reason),
    ...quotation("Original reason", request.originalReason),
    ...sections(join([shown.terms, shown.warnings, shown.status])),
    ...context(
      automaticName(request)
        ? md`Approved as part of ${origin?.of}`
        : joinWithDots(riskLine(request), approvalLine(request)),
    ),
    ...actions([...buttonsFor(request), ...fullPlanButton(request)]),
  ];
  const blocks = blocksOf(groups);
  // A DM has no `access`, and adds a line of its own.
  const excess =
    plan.hosts || plan.total || (request.evidence && plan.items.length === 1)
      ? countLines(blocks) - MAX_LINES + (access ? 0 : 1)
      : 0;
  return message(
    join([warningLine, notification(request)], " "),
    excess > 0 ? blocksOf(runTogether(groups, excess)) : blocks,
  );
}

function countLines(blocks: readonly KnownBlock[]): number {
  return blocks.flatMap((block) => (block.type === "section" && block.text?.text.split("\n")) || [""]).length;
}

/** An approval covers every volume and value, so a card that sums them up leads to them. */
function fullPlanButton(request: Request): Button[] {
  const shortcut = { label: "Full plan", command: `show ${request.id}`, token: tokenOf(request) };
  return request.plan.hosts ? [commandButton(shortcut, 1)] : [];
}

/** The text of a phone's notification. The reason is in code marks, so nothing in it is read as markup. */
function notification(request: Request): Markup {
  const { id, array, arrayName = array, requester, reason } = request;
  const { at } = request.schedule;
  return joinWithDots(
    emergencyFlag(request),
    md`${id} ${inLowerCase(stateDisplayOf(request).words)} on ${code(arrayName)}: ${shortenAtWord(planSummary(request), 600)}`,
    at !== undefined && md`at ${when(at)}`,
    !isOver(request.life) && howLong(request),
    automaticName(request) ?? md`asked by ${mention(requester)}`,
    reason && md`why: ${code(reason)}`,
  );
}

function howLong(request: Request): Markup | string | false {
  const [until, lifetime] = [newRevertAtOf(request), lifetimeOf(request)];
  if (until !== undefined) return md`until ${when(until)}`;
  if (lifetime.type === "recurring") return `repeats ${describeRecurrence(lifetime.recurrence)}`;
  return lifetime.type === "temporary"
    ? `for ${formatDuration(lifetime.forMs)}`
    : !request.origin && "with no end time";
}

function timing(request: Request): (Markup | false | undefined)[] {
  const { state } = request;
  const { at, startWindow } = request.schedule;
  if (request.type === "series") return recurringLines(request);
  if (!isOpen(request)) return [state === "applied" && !isOver(request.life) && endLine(request)];
  if (request.type === "period")
    return [md`⏱️ The period is from ${when(request.period.from)} to ${when(request.period.until)}.`];
  const start = startWindow && state !== "running";
  return [
    start &&
      request.schedule.missedAt !== undefined &&
      md`⚠️ It was to run ${when(request.schedule.missedAt)}. That time has passed, so check the new time below.`,
    start &&
      at !== undefined &&
      md`🗓️ Runs ${when(at)}. It expires if it has not started by ${when(startWindow.until)}.`,
    start &&
      at === undefined &&
      md`🗓️ Runs in the maintenance window from ${when(startWindow.from)} to ${when(startWindow.until)}.`,
    durationLine(request),
    permanentLine(request),
  ];
}

/** When an applied change ends. A change whose values are not on the array has nothing to revert at that time. */
function endLine(request: Request): Markup | false {
  const { revert, revertNote } = request.temporary ?? {};
  const isOverwritten = request.life?.type === "overwritten";
  if (revert && isOverwritten) return md`⏱️ Ends ${when(revert.at)}. I will leave the new values as they are.`;
  if (revert) return md`⏱️ ${isOff(request.life) ? "Ends" : "Reverts"} ${when(revert.at)}.`;
  return revertNote === undefined ? !isOverwritten && permanentLine(request) : md`⏱️ ${revertNote}`;
}

/** How long a temporary change will last once it is applied. */
export function durationLine(request: Request): Markup | false {
  const until = newRevertAtOf(request);
  const { forMs } = request.temporary ?? {};
  if (until !== undefined && request.origin?.type === "edit") return md`⏱️ It still reverts ${when(until)}.`;
  return until === undefined
    ? forMs !== undefined && md`⏱️ Reverts by itself ${formatDuration(forMs)} after it is applied.`
    : md`⏱️ Moves the revert from ${when(until - (forMs ?? 0))} to ${when(until)}.`;
}

function permanentLine(request: Request): Markup | false {
  const detail = request.origin?.type === "keep" ? "It cancels the timed revert." : "It has no end time.";
  return isPermanent(request) && md`♾️ *Permanent*. ${detail}`;
}

function status({ state, run, plan, outcome, schedule: { held }, stop, life }: Request): Markup | undefined {
  // A note of the run may be about other changes, which have ended since.
  if (outcome && life && run?.notes.length) return md`When it ran: ${shortenAtWord(outcome.text, 1500)}`;
  if (outcome)
    return md`${outcome.by && md`${STATE_DISPLAY[state].words} by ${mention(outcome.by)}. `}${shortenAtWord(outcome.text, 1500)}`;
  if (state === "approved" && held && !stop)
    return md`🧊 Held by a freeze.${run?.unanswered && " One write went unanswered before the freeze, and may still take effect."}`;
  if (state !== "running" || !run) return undefined;
  const progress = plan.items.length > 1 && `${Math.max(0, run.item)} of ${plan.items.length} done.`;
  return join(
    [
      stop
        ? "It is stopping, and is being rolled back."
        : run.failure
          ? "A step failed, so it is being rolled back."
          : progress,
      run.waiting && `Waiting: ${shortenAtWord(run.waiting.reason, 600)}`,
    ],
    " ",
  );
}

function pauseLine({ temporary }: Request): Markup {
  return md`⏸️ *${temporary?.revert ? "Its revert is paused" : "Paused"} after a restore from a backup.* This card may be out of date. Nothing happens until an admin releases or drops it.`;
}

function riskLine({ risk }: Request): Markup | false {
  return risk.level === "high" && md`*High risk:* ${formatList(risk.reasons)}`;
}

function approvalLine({ state, approvals, quorum, expiresAt }: Request): Markup {
  const given =
    approvals.length > 0 &&
    md`${quorum === 0 ? "Confirmed" : "Approved"} by ${mentions(approvals.map(({ by }) => by))}`;
  if (state !== "pending") return joinWithDots(given);
  const needed =
    quorum === 0 ? "Its requester must confirm it" : `${approvals.length} of ${formatCount(quorum, "approval")}`;
  return joinWithDots(needed, given, md`expires ${when(expiresAt)}`);
}
