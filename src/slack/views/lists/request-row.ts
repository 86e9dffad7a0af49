import { describePlan } from "../../../changes/describe-plan.js";
import { code } from "../../../common/text.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import { isPaused, isRevert, type Request } from "../../../workflow/request/request.js";
import type { CommandButton } from "../cards/buttons.js";
import { emergencyFlag } from "../cards/emergency.js";
import { recurringTime } from "../cards/recurring.js";
import { stateDisplayOf } from "../cards/states.js";
import { type Markup, md, mention, when } from "../markup.js";
import type { Row } from "../report.js";

/** Shows the array's current values for a paused request, with its Release and Drop buttons. */
export function releaseOrDropButton(request: Request): CommandButton {
  return { label: "Release or drop", command: `paused ${request.id}`, token: tokenOf(request) };
}

export function requestRow(request: Request): Exclude<Row, Markup> {
  const { id, state, plan, array, arrayName = array, requester, createdAt } = request;
  const { startWindow } = request.schedule;
  const { revert } = request.temporary ?? {};
  const { icon, words } = isPaused(request) ? { icon: "⏸️", words: "Paused" } : stateDisplayOf(request);
  const who = isRevert(request)
    ? `timed revert of ${request.origin?.of}`
    : request.period
      ? `period of ${request.origin?.of}`
      : mention(requester);
  const time = revert
    ? md`${isPaused(request) ? "revert due" : "reverts"} ${when(revert.at)}`
    : startWindow && state === "approved"
      ? md`runs ${when(startWindow.from)}`
      : when(createdAt);
  const flag = emergencyFlag(request);
  return {
    text: md`${icon} *${id}* ${words.toLowerCase()}${flag && md` · *${flag}*`} · ${who} · ${recurringTime(request) ?? time} · ${code(arrayName)}\n${describePlan(plan, 1)}`,
    shortcut: isPaused(request)
      ? releaseOrDropButton(request)
      : { label: "Show", command: `show ${id}`, token: tokenOf(request) },
  };
}
