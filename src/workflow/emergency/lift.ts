import { withdraw } from "../approval/decisions.js";
import { requireAllowed } from "../policy/permissions.js";
import type { Person } from "../policy/roles.js";
import { type Request, type Transition, withChangeFields, withRevert } from "../request/request.js";
import { describeProtection } from "../request/victim.js";

/** Ends an emergency change now. If it is applied, its timed revert is brought forward, so no freeze holds it. */
export function lift(request: Request, person: Person, reason: string | undefined, now: number): Transition {
  const { id, emergency, state } = request;
  requireAllowed(person, "lift", request);
  const lifted = withChangeFields(request, { emergency: { ...emergency, liftedBy: person.id } });
  if (state !== "applied") return withdraw(lifted, { type: "cancelled", by: person.id, reason }, now);
  const protection = request.victim ? ` ${describeProtection(id, request.victim, "loosened")}` : "";
  const text = `The emergency change ${id} is being lifted. I am putting the earlier values back.${protection}`;
  return {
    request: withRevert(lifted, { at: now }),
    events: [{ type: "lifted", by: person.id, reason, text }],
  };
}
