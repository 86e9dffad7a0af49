import type { VolumeName } from "../../changes/arguments/volume-fields.js";
import { Refusal } from "../../common/errors.js";
import { type Person, requireRole } from "../../workflow/policy/roles.js";
import { type RequestedRecurrence, resolveRecurrence } from "../../workflow/recurring/recurrence.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import { requireWithinBounds } from "../emergency/check-bounds.js";
import { planFor } from "../planning/plan-change.js";
import type { Services } from "../services.js";
import type { Change, RequestedLifetime } from "./requested-change.js";

/** The arguments that say how long a change lasts, in whatever combination someone gave them. */
export interface LifetimeArgs extends Partial<RequestedRecurrence> {
  for?: number;
  emergency?: boolean;
  victim?: VolumeName;
  "auto-lift"?: boolean;
}

const NOT_WITH_DURING = [
  ["for", "`during=` says when each period ends, so leave out `for=`. To give it a last day, use `until=`."],
  [
    "emergency",
    "A recurring limit can't be an emergency change. Leave out `emergency=`, or use `for=` instead of `during=`.",
  ],
  ["victim", "A recurring limit can't name a victim. Leave out `victim=`, or use `for=` instead of `during=`."],
] as const;

/** Refuses the combinations that no lifetime can express. */
export async function requestedLifetime(
  services: Services,
  person: Person,
  args: LifetimeArgs,
  change: Omit<Change, "lifetime">,
): Promise<RequestedLifetime> {
  const { for: forMs, emergency, victim: name, "auto-lift": autoLift, during, zone, until } = args;
  if (!during && until)
    throw new Refusal(
      "`until=` is the last day of `during=`. To end a single change, use `for=`, as in `for=2h`.",
      "until",
    );
  if (!during && zone)
    throw new Refusal("`zone=` is the time zone of `during=`. Add the days and hours, or leave out `zone=`.", "zone");
  for (const [key, text] of NOT_WITH_DURING) if (during && args[key]) throw new Refusal(text, key);
  if (!name && autoLift !== undefined)
    throw new Refusal("`auto-lift=` needs `victim=`. Name the slow volume that this change should help.", "victim");
  if (during) {
    const recurrence = resolveRecurrence({ during, zone, until }, person.timeZone, services.store.clock());
    return { type: "recurring", recurrence };
  }
  if (forMs !== undefined)
    return { type: "temporary", forMs, emergency, victim: name && { name, autoLift: autoLift ?? true } };
  if (name) throw new Refusal("Only a temporary change can name a victim. Add a duration, such as `for=1h`.", "for");
  if (emergency) await refuseAsEmergency(services, person, { ...change, lifetime: PERMANENT });
  return PERMANENT;
}

/** The bounds refuse it. They need its plan, to say what it would take as an ordinary request. */
async function refuseAsEmergency(services: Services, person: Person, change: Change): Promise<void> {
  requireRole(person, "requester", "request changes");
  const array = await services.store.arrays.register(services.fleet.pick(change.array));
  const plan = await planFor(services, array, change, array.key);
  const { editing, lifetime } = change;
  await requireWithinBounds(services, { id: editing?.id, array: array.key, requester: person.id, plan, lifetime });
}
