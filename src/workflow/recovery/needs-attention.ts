import { Refusal } from "../../common/errors.js";
import { type Person, requireRole } from "../policy/roles.js";
import {
  isRevert,
  needsAttention,
  type Request,
  stateInWords,
  type Transition,
  withRecovery,
} from "../request/request.js";

function requireNeedsAttention(request: Request, person: Person, toDo: string): void {
  requireRole(person, "admin", toDo);
  if (!needsAttention(request))
    throw new Refusal(
      `${request.id} is ${request.recovery.closedBy ? "closed" : stateInWords(request.state)}, and needs no attention.`,
    );
}

/** A timed revert is tried again. For any other request the array is only read, and nothing is written. */
export function recheck(request: Request, person: Person): Transition {
  requireNeedsAttention(request, person, "have a request checked again");
  const unknownSince = request.recovery.unknownSince ?? request.outcome?.at;
  const again: Request = isRevert(request)
    ? { ...request, run: undefined }
    : {
        ...withRecovery(request, { recheck: true, unknownSince }),
        run: request.run && { ...request.run, waiting: undefined },
      };
  const text = isRevert(request) ? "Trying the revert again." : "Reading the array again.";
  return {
    request: { ...again, state: "approved", outcome: undefined },
    events: [{ type: "rechecking", by: person.id, text }],
  };
}

/** The state stays as it is, since the bot still does not know the outcome. */
export function close(request: Request, person: Person, reason: string | undefined): Transition {
  requireNeedsAttention(request, person, "close a request");
  const text = `${request.id} is closed. An admin has dealt with it, so I will not check it again.`;
  return {
    request: withRecovery(request, { closedBy: person.id }),
    events: [{ type: "closed", by: person.id, reason, text }],
  };
}
