import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import type { Kind, PlanContext, Target } from "../../changes/kind.js";
import type { Plan } from "../../changes/plan.js";
import type { Edit } from "../../workflow/approval/edit.js";
import type { Ticket } from "../../workflow/approval/ticket.js";
import type { Lifetime } from "../../workflow/request/lifetime.js";
import type { ChangeRequest } from "../../workflow/request/request.js";
import type { Victim } from "../../workflow/request/victim.js";
import type { RequestedTime } from "../../workflow/time/calendar.js";

/** Only a temporary change can be an emergency or name a victim. */
export type RequestedLifetime =
  | Exclude<Lifetime, { type: "temporary" }>
  | (Extract<Lifetime, { type: "temporary" }> & {
      emergency?: boolean;
      /** As typed, or as the request that is being followed has it. */
      victim?: { name: VolumeName; autoLift: boolean } | Victim;
    });

/** What someone asks for, whether typed, from a form or by a button. */
export interface Change
  extends Pick<ChangeRequest, "reason" | "command" | "commandName" | "intent" | "origin" | "texts" | "originalReason"> {
  kind: Kind;
  /** The name as typed. With an `origin`, it is the key of the original array. */
  array: string | undefined;
  /** As typed. */
  ticket?: string;
  /** A follow-up with no ticket of its own takes this one. */
  originalTicket?: Ticket;
  at?: RequestedTime;
  lifetime: RequestedLifetime;
  /** It ends or moves a timed revert, which is a change even where no value differs. */
  movesRevert?: boolean;
  /** Shown to the approver with the warnings. */
  note?: string;
  /** It takes the place of this request, instead of becoming a new one. */
  editing?: Edit;
  total?: Plan["total"];
  /** Another way to the same total, for an array that turns out to refuse this one. */
  fallback?: Pick<Change, "kind" | "targets" | "total" | "note">;
  targets(context: PlanContext): Promise<Target[]>;
}
