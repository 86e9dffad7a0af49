import { code, formatList } from "../../../common/text.js";
import type { Listed } from "../../../use-cases/reading/requests.js";
import type { WithLifeNow } from "../../../use-cases/requests/lives.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import { isOff, isOver } from "../../../workflow/request/life.js";
import { isPaused, type Request } from "../../../workflow/request/request.js";
import type { CommandButton } from "../cards/buttons.js";
import { emergencyFlag } from "../cards/emergency.js";
import { automaticName } from "../cards/people.js";
import { planSummary } from "../cards/plan.js";
import { recurringTime } from "../cards/recurring.js";
import { inLowerCase, stateDisplayOf } from "../cards/states.js";
import { joinWithDots } from "../format.js";
import { join, type Markup, md, mention, when } from "../markup.js";
import type { Row } from "../report.js";

/** Shows the array's current values for a paused request, with its Release and Drop buttons. */
export function releaseOrDropButton(request: Request): CommandButton {
  return { label: "Release or drop", command: `paused ${request.id}`, token: tokenOf(request) };
}

export function requestRow(request: Listed): Exclude<Row, Markup> {
  const { id, array, arrayName = array, requester } = request;
  const { icon, words } = isPaused(request) ? { icon: "⏸️", words: "Paused" } : stateDisplayOf(request);
  const flag = emergencyFlag(request);
  const facts = joinWithDots(
    md`${icon} *${id}* ${inLowerCase(words)}`,
    flag && md`*${flag}*`,
    automaticName(request) ?? mention(requester),
    timeOf(request),
    code(arrayName),
  );
  return {
    text: join([facts, planSummary(request)]),
    shortcut: isPaused(request)
      ? releaseOrDropButton(request)
      : { label: "Show", command: `show ${id}`, token: tokenOf(request) },
  };
}

function timeOf(request: Listed): Markup {
  if (request.type === "series") return recurringTime(request);
  const { state, schedule, temporary, life, createdAt, lateRevert } = request;
  if (lateRevert) return md`⚠️ *${!isOff(life) && "still on, "}its revert ${lateRevert} is late*`;
  if (temporary?.revert)
    return md`${isPaused(request) ? "revert due" : isOff(request.life) ? "ends" : "reverts"} ${when(temporary.revert.at)}`;
  if (temporary?.extendedBy && !isOver(request.life)) return md`extended by ${temporary.extendedBy}`;
  if (schedule.startWindow && state === "approved") return md`runs ${when(schedule.startWindow.from)}`;
  return when(life?.at ?? createdAt);
}

/** Says which of these requests could not be checked against their array. */
export function lastKnownNote(requests: readonly WithLifeNow[]): Markup | undefined {
  const ids = [...new Set(requests.filter(({ lifeIsLastKnown }) => lifeIsLastKnown).map(({ id }) => id))];
  if (ids.length === 0) return undefined;
  return md`⚠️ I could not read the array for ${formatList(ids, "and", 5)} just now, so this is what I last knew.`;
}
