import { isGoingBack, isPaused, type Request, type State } from "../request/request.js";

/** A request in any other state has left the array as it was, and can't change it without a new approval. */
const MAY_CHANGE_ARRAY: readonly State[] = ["approved", "running", "applied", "rolled_back", "needs_attention"];

/** Whether it is an emergency change that went ahead and has not been reviewed. Ending does not clear this. */
export function needsReview({ emergency, state }: Request): boolean {
  return emergency?.wentAheadAt !== undefined && !emergency.review && MAY_CHANGE_ARRAY.includes(state);
}

export function canBeLifted(request: Request): boolean {
  const { emergency, state, temporary, recovery } = request;
  if (emergency?.wentAheadAt === undefined || emergency.liftedBy || isPaused(request)) return false;
  if (state === "approved" || state === "running") return !recovery.recheck && !isGoingBack(request);
  return temporary?.revert !== undefined;
}
