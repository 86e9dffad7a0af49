import { isRevert, type Request, STATES } from "../../../workflow/request/request.js";
import { type Markup, md } from "../markup.js";

/** The warning that opens every message about a late or failed revert. `type` is an event type or a state. */
export function revertWarning(request: Request, type: string): Markup | undefined {
  const { origin, run } = request;
  const { closedBy } = request.recovery;
  const goesWell = ["approved", "running", "applied"].includes(type);
  const isBad = ["waiting", "revert_overdue"].includes(type) || (!goesWell && STATES.some((state) => state === type));
  if (!isRevert(request) || !isBad || closedBy) return undefined;
  const what = origin?.type === "revert" && origin.changeOnlyLiftedLimits ? "The temporary change" : "The limit";
  if (run?.touched && run.problems.length === 0)
    return md`*${what} is still on, as far as I can tell.* The revert of ${origin?.of} is not confirmed.`;
  return md`*${what} is still on.* ${origin?.of} is not ${run?.writes ? "fully " : ""}reverted.`;
}
