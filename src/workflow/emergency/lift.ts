import { Refusal } from "../../common/errors.js";
import { withdraw } from "../approval/decisions.js";
import { type Person, requireRole } from "../policy/roles.js";
import { requireNotPaused } from "../recovery/pause-after-restore.js";
import { isGoingBack, isPaused, type Request, stateInWords, type Transition, withRevert } from "../request/request.js";

export function canBeLifted(request: Request): boolean {
  const { emergency, state, temporary, recovery } = request;
  if (emergency?.wentAheadAt === undefined || emergency.liftedBy || isPaused(request)) return false;
  if (state === "approved" || state === "running") return !recovery.recheck && !isGoingBack(request);
  return temporary?.revert !== undefined;
}

/** Ends an emergency change now. If it is applied, its timed revert is brought forward, so no freeze holds it. */
export function lift(request: Request, person: Person, reason: string | undefined, now: number): Transition {
  const { id, emergency, state } = request;
  if (person.id === request.requester) requireRole(person, "requester", "lift an emergency change");
  else requireRole(person, "approver", "lift someone else's emergency change");
  requireNotPaused(request);
  if (!canBeLifted(request)) throw new Refusal(whyNotLiftable(request));
  const lifted = { ...request, emergency: { ...emergency, liftedBy: person.id } };
  if (state !== "applied") return withdraw(lifted, { type: "cancelled", by: person.id, reason }, now);
  const text = `The emergency change ${id} is being lifted. I am putting the earlier values back.`;
  return {
    request: withRevert(lifted, { at: now }),
    events: [{ type: "lifted", by: person.id, reason, text }],
  };
}

function whyNotLiftable({ id, emergency, state, temporary }: Request): string {
  if (!emergency) return `${id} is not an emergency change. To reverse it, request \`undo ${id}\`.`;
  if (emergency.liftedBy) return `${id} has been lifted already.`;
  if (state === "pending") return `${id} has not gone ahead. Reject or cancel it instead.`;
  if (temporary?.revertNote) return `${id} has nothing left to lift. ${temporary.revertNote}`;
  return `${id} is ${stateInWords(state)}, and can't be lifted. \`show ${id}\` says what happened to it.`;
}
