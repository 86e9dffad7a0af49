import { requireAllowed } from "../policy/permissions.js";
import type { Person } from "../policy/roles.js";
import { isRevert, type Request, type Transition, withRecovery } from "../request/request.js";

/** A timed revert is tried again. For any other request the array is only read, and nothing is written. */
export function recheck(request: Request, person: Person): Transition {
  requireAllowed(person, "recheck", request);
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
  requireAllowed(person, "close", request);
  const text = `${request.id} is closed. An admin has dealt with it, so I will not check it again.`;
  return {
    request: withRecovery(request, { closedBy: person.id }),
    events: [{ type: "closed", by: person.id, reason, text }],
  };
}
