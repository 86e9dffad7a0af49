import type { Button, MessageMetadata } from "@slack/types";
import type { AffectedObject } from "../../../changes/affected-objects.js";
import { cutWarnings } from "../../../changes/cut-warnings.js";
import { cutsOf } from "../../../changes/cuts.js";
import { describePlan } from "../../../changes/describe-plan.js";
import { kindNamed } from "../../../changes/kinds/index.js";
import { affectedObjectsOf } from "../../../changes/loads.js";
import { code, formatCount, formatList, formatNumber, shorten } from "../../../common/text.js";
import { formatDuration } from "../../../common/time.js";
import type { Config } from "../../../config/schema.js";
import { nudgeRecipients } from "../../../workflow/approval/escalation.js";
import { canBeLifted, needsReview } from "../../../workflow/emergency/status.js";
import { isPossible } from "../../../workflow/policy/permissions.js";
import { describeRecurrence } from "../../../workflow/recurring/recurrence.js";
import {
  isOpen,
  isPaused,
  isPermanent,
  isRevert,
  newRevertAtOf,
  type Request,
} from "../../../workflow/request/request.js";
import { actions, context, type Message, message, quotation, sections } from "../blocks.js";
import { CONDITION_DISPLAY, describeTypical } from "../diagnosis/volume-load.js";
import { joinWithDots } from "../format.js";
import { releaseOrDropButton } from "../lists/request-row.js";
import { join, type Markup, md, mention, when } from "../markup.js";
import { approveButton } from "./approve-button.js";
import { askedAgainLine } from "./asked-again.js";
import { ACTION, commandButton, requestButton } from "./buttons.js";
import { emergencyButtons, emergencyFlag, emergencyLine } from "./emergency.js";
import { mentions, remainingApprovers } from "./people.js";
import { countOf, planMarkup } from "./plan.js";
import { recurringLines } from "./recurring.js";
import { revertWarning } from "./revert-warning.js";
import { STATE_DISPLAY, stateDisplayOf } from "./states.js";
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

export function cardMetadata({ id, state }: Request): MessageMetadata {
  return { event_type: "vsp_change", event_payload: { id, state } };
}

/** With `access`, a pending card mentions its approvers. Slack sends no notification for an edit, so they are notified once. */
export function card(request: Request, access?: Config["access"]): Message {
  const { id, state, plan, requester, origin } = request;
  const { icon, words } = stateDisplayOf(request);
  const subtitle = joinWithDots(
    md`${kindNamed(plan.kind).title} on ${code(request.arrayName ?? request.array)}`,
    plan.items.length > 1 && countOf(plan.items),
    origin && ORIGINS[origin.type](origin.of),
    !isRevert(request) && md`asked by ${mention(requester)}`,
  );
  const undecided = state === "pending" || state === "approved";
  const affectedObjects = undecided ? affectedObjectsOf(plan) : [];
  const warnings = undecided ? [...plan.warnings, ...cutWarnings(plan, request.loads ?? {})] : [];
  const approvers =
    state === "pending" && access && request.quorum > 0 ? remainingApprovers(request, access) : undefined;
  const isLate = isOpen(request) && (request.run?.waiting || request.remindAt !== undefined);
  const warningLine = revertWarning(request, isLate ? "waiting" : state);
  return message(join([warningLine, notification(request)], " "), [
    ...(warningLine ? sections(warningLine) : []),
    ...sections(md`${icon} *${id} · ${words}*\n${subtitle}`),
    ...sections(join([planMarkup(request), ...liveLoad(request, affectedObjects)])),
    ...quotation("Why", request.reason === request.originalReason ? undefined : request.reason),
    ...quotation("Original reason", request.originalReason),
    ...sections(
      join([
        ticketLine(request),
        emergencyLine(request),
        ...timing(request),
        victimLine(request),
        askedAgainLine(request),
        ...warnings.map((warning) => md`⚠️ ${warning}`),
        isPaused(request) ? pauseLine(request) : undefined,
        status(request),
        request.recovery.closedBy && md`Closed by ${mention(request.recovery.closedBy)}.`,
        approvers?.text && md`Needs approval from ${approvers}.`,
      ]),
    ),
    ...context(
      isRevert(request) || request.period
        ? md`Approved as part of ${origin?.of}`
        : joinWithDots(riskLine(request), approvalLine(request)),
    ),
    ...actions(allButtonsFor(request)),
  ]);
}

/** The text of a phone's notification. The reason is in code marks, so nothing in it is read as markup. */
function notification(request: Request): Markup {
  const { id, array, arrayName = array, plan, requester, origin, reason } = request;
  const until = newRevertAtOf(request);
  const { at } = request.schedule;
  const { forMs } = request.temporary ?? {};
  const noEnd = request.recurring ? `repeats ${describeRecurrence(request.recurring.recurrence)}` : "with no end time";
  const duration = forMs === undefined ? !origin && noEnd : `for ${formatDuration(forMs)}`;
  return joinWithDots(
    emergencyFlag(request),
    md`${id} ${stateDisplayOf(request).words.toLowerCase()} on ${code(arrayName)}: ${shorten(describePlan(plan, 1), 600)}`,
    at !== undefined && md`at ${when(at)}`,
    until === undefined ? duration : md`until ${when(until)}`,
    isRevert(request) ? `timed revert of ${origin?.of}` : md`asked by ${mention(requester)}`,
    reason && md`why: ${code(reason)}`,
  );
}

function liveLoad(
  { loads = {}, plan, createdAt, replannedAt: plannedAt = createdAt }: Request,
  affectedObjects: readonly AffectedObject[],
): Markup[] {
  const needsNoName = affectedObjects.length === 1 && affectedObjects[0]?.key === plan.items[0]?.subject.key;
  const lines = affectedObjects.flatMap(({ key, name }) => {
    const load = loads[key];
    if (!load) return [];
    // A history gives no response time for an idle volume.
    const response = load.responseMs > 0 && `, response ${load.responseMs.toFixed(2)} ms`;
    const measurements = md`*${formatNumber(Math.round(load.servedIops))} IOPS*, ${formatNumber(load.servedMbPerSecond)} MB/s${response}`;
    const heldBy = load.heldBy && `, ${CONDITION_DISPLAY[load.heldBy].words}`;
    const usual = load.usual && ` (usually ${describeTypical(load.usual)})`;
    return [md`📈 ${needsNoName ? "Now" : `${name} is now`} doing ${measurements}${heldBy}${usual}`];
  });
  const coverage =
    lines.length < affectedObjects.length && ` (${lines.length} of ${formatNumber(affectedObjects.length)} sampled)`;
  const oldest = Math.min(plannedAt, ...Object.values(loads).map(({ at }) => at ?? plannedAt));
  const note = md`_Measured ${when(oldest)}${coverage}._`;
  if (lines.length > 0) return [...lines, note];
  // A cut has a warning of its own for this.
  return affectedObjects.length > 0 && cutsOf(plan).length === 0 ? [md`❔ The load is unknown.`] : [];
}

function timing(request: Request): (Markup | false | undefined)[] {
  const { state } = request;
  const { at, startWindow } = request.schedule;
  const { revert, revertNote } = request.temporary ?? {};
  if (request.recurring) return recurringLines(request);
  if (request.period && isOpen(request))
    return [md`⏱️ The period is from ${when(request.period.from)} to ${when(request.period.until)}.`];
  if (!isOpen(request))
    return [
      revert && md`⏱️ Reverts ${when(revert.at)}.`,
      revertNote !== undefined && md`⏱️ ${revertNote}`,
      state === "applied" && revertNote === undefined && permanentLine(request),
    ];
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

/** How long a temporary change will last once it is applied. */
export function durationLine(request: Request): Markup | false {
  const until = newRevertAtOf(request);
  const { forMs } = request.temporary ?? {};
  return until === undefined
    ? forMs !== undefined && md`⏱️ Reverts by itself ${formatDuration(forMs)} after it is applied.`
    : md`⏱️ Moves the revert from ${when(until - (forMs ?? 0))} to ${when(until)}.`;
}

function permanentLine(request: Request): Markup | false {
  const detail = request.origin?.type === "keep" ? "It cancels the timed revert." : "It has no end time.";
  return isPermanent(request) && md`♾️ *Permanent*. ${detail}`;
}

function status({ state, run, plan, outcome, schedule: { held }, stop }: Request): Markup | undefined {
  if (outcome)
    return md`${outcome.by && md`${STATE_DISPLAY[state].words} by ${mention(outcome.by)}. `}${shorten(outcome.text, 1500)}`;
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
      run.waiting && `Waiting: ${shorten(run.waiting.reason, 600)}`,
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

export function revertButtons(request: Request): Button[] {
  return request.temporary?.revert && !needsReview(request)
    ? [requestButton(ACTION.extend, "Extend", request), requestButton(ACTION.keep, "Keep", request)]
    : [];
}

/** Until an emergency change is reviewed, Lift takes the place of Undo and Cancel, and it can't be extended or kept. */
function allButtonsFor(request: Request): Button[] {
  const hasOnlyOwnButtons = needsReview(request) && canBeLifted(request);
  const isEnding = request.emergency?.liftedBy !== undefined && request.state === "applied";
  return [...(hasOnlyOwnButtons || isEnding ? [] : buttonsFor(request)), ...emergencyButtons(request)];
}

function buttonsFor(request: Request): Button[] {
  const { state, plan, origin } = request;
  const { revertNote } = request.temporary ?? {};
  const cancel = requestButton(ACTION.cancel, state === "running" ? "Stop" : "Cancel", request);
  if (isPaused(request)) return [commandButton(releaseOrDropButton(request), 0)];
  switch (state) {
    case "pending":
      return [
        approveButton(request),
        requestButton(ACTION.reject, "Reject", request, "danger"),
        ...(nudgeRecipients(request).length > 0 ? [requestButton(ACTION.nudge, "Nudge", request)] : []),
        requestButton(ACTION.edit, "Edit", request),
        cancel,
      ];
    case "approved":
    case "running":
      return isPossible("cancel", request) ? [cancel] : [];
    case "needs_attention":
      return request.recovery.closedBy
        ? []
        : [
            requestButton(ACTION.recheck, "Check again", request, "primary"),
            requestButton(ACTION.close, "Close", request),
          ];
    case "stale":
      return [
        requestButton(ACTION.replan, "Plan again", request, "primary"),
        requestButton(ACTION.edit, "Edit", request),
      ];
    case "expired":
    case "rejected":
      return isRevert(request) ? [] : [requestButton(ACTION.askAgain, "Ask again", request)];
    case "applied": {
      const nothingToUndo =
        isRevert(request) ||
        origin?.type === "keep" ||
        revertNote !== undefined ||
        plan.items.some(({ unreadable }) => unreadable);
      return nothingToUndo ? [] : [requestButton(ACTION.undo, "Undo", request), ...revertButtons(request)];
    }
    default:
      return [];
  }
}
