import type { Recurrence } from "../recurring/recurrence.js";
import type { Request } from "./request.js";

/** How long a change lasts. */
export type Lifetime =
  { type: "permanent" } | { type: "temporary"; forMs: number } | { type: "recurring"; recurrence: Recurrence };

export const PERMANENT = { type: "permanent" } as const;

export function lifetimeOf({ recurring, temporary }: Pick<Request, "recurring" | "temporary">): Lifetime {
  if (recurring) return { type: "recurring", recurrence: recurring.recurrence };
  return temporary ? { type: "temporary", forMs: temporary.forMs } : PERMANENT;
}
