import type { StorageArray } from "../../array/storage-array.js";
import { describePlan } from "../../changes/describe-plan.js";
import type { Target } from "../../changes/kind.js";
import { objectsOf, type Plan, subjectsOf, writesNothing } from "../../changes/plan.js";
import { makePlan } from "../../changes/planner.js";
import { isSame } from "../../changes/settings.js";
import { movesTier } from "../../changes/tier-record.js";
import { Refusal } from "../../common/errors.js";
import { formatList } from "../../common/text.js";
import { formatTime } from "../../common/time.js";
import { INDEX } from "../../store/indexes.js";
import { FREEZES } from "../../store/stored-values.js";
import {
  periodsInOverrides,
  permanentSettings,
  requestsInOverrides,
  requestsOverriding,
} from "../../workflow/account/overrides.js";
import { type Freeze, freezeOn, scopeOf } from "../../workflow/policy/freeze.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { withTiers } from "../tiers/plan-tiers.js";
import { qosGroupNotes } from "./qos-group-note.js";
import { behindNote, type Timing, targetsAtStart } from "./scheduled-behind.js";

export type ChangeToPlan = Omit<Change, "reason" | "command" | "array">;

/** The plan for a change, with what its approver should know of other requests and of any freeze. */
export async function planFor(
  services: Services,
  array: StorageArray,
  change: ChangeToPlan,
  key: string,
  { at, replaces = change.editing?.id }: Timing = {},
): Promise<Plan> {
  const { store, config } = services;
  const context = { array, maxObjects: config.limits.objectsPerRequest };
  const isRecurring = change.lifetime.type === "recurring";
  const live = await change.targets(context);
  // A follow-up takes its goal from the temporary changes as they are now.
  const timing = change.origin ? {} : { at, replaces };
  const { targets, overrides, behind } = await targetsAtStart(store, key, change.kind, live, timing);
  const tiered = await withTiers(services, targets, { array, key, change, overrides });
  // A recurring limit outlasts the temporary changes that are on now.
  const withoutTemporary = (target: Target, index: number): Target => ({
    ...target,
    settings: permanentSettings(overrides[index] ?? {}, target.settings),
  });
  const whole = await makePlan(change.kind, isRecurring ? tiered.map(withoutTemporary) : tiered, context);
  const overriding = whole.items.map((item, index) =>
    isRecurring ? [] : requestsOverriding(overrides[index] ?? {}, item),
  );
  const items = whole.items.filter(
    ({ before, after, tier }, index) =>
      change.movesRevert ||
      overriding[index]?.length ||
      !isSame(before, after) ||
      (change.lifetime.type === "permanent" && movesTier(tier)),
  );
  if (items.length === 0) {
    const after = behind.length > 0 ? ` after ${formatList(behind.map(({ id }) => id))}` : "";
    throw new Refusal(`That would change nothing${after}, so I made no request. ${describePlan(whole)}.`);
  }

  // A volume that has the value today may not have it when a period starts.
  const plan = { ...whole, items: isRecurring ? whole.items : items, ...(behind.length > 0 && { behind }) };
  const freeze = freezeOn(await store.read(FREEZES), key, store.clock());
  const open = await store.requests.idsInAny(objectsOf(subjectsOf(plan)).map((object) => INDEX.openOn(key, object)));
  const others = open.filter((id) => id !== replaces && !behind.some((each) => each.id === id));
  const allRecurring = others.length > 0 ? await store.requests.idsInAny([INDEX.recurring]) : [];
  const recurring = others.filter((id) => allRecurring.includes(id));
  const otherOpen = others.filter((id) => !recurring.includes(id));
  const overlapping = [...new Set(overriding.flat())];
  const onOtherSettings = [...new Set(overrides.flatMap((each) => requestsInOverrides(each)))].filter(
    (id) => !overlapping.includes(id),
  );
  const notes = [
    change.note,
    behindNote(behind),
    ...(await qosGroupNotes(array, plan)),
    freeze && freezeNote(freeze),
    overlapNote(change, plan, overlapping, overrides.flatMap(periodsInOverrides)),
    !change.origin &&
      onOtherSettings.length > 0 &&
      `Temporary changes still active on the same object: ${formatList(onOtherSettings)}.`,
    change.at &&
      overlapping.length + onOtherSettings.length > 0 &&
      "If one of those temporary changes ends before this runs, this request becomes stale.",
    recurringNote(change, recurring),
    otherOpen.length > 0 && `Also open on the same object: ${formatList(otherOpen)}.`,
  ];
  return { ...plan, warnings: [...plan.warnings, ...notes.filter((note) => typeof note === "string")] };
}

function recurringNote({ lifetime, at }: ChangeToPlan, ids: readonly string[]): string | undefined {
  if (ids.length === 0) return undefined;
  const start = `${formatList(ids)} ${ids.length > 1 ? "are recurring limits" : "is a recurring limit"} on the same object.`;
  if (lifetime.type === "recurring") return `${start} Where periods overlap, the one that started later is in force.`;
  return at ? `${start} If a period has changed these settings when this is due, this request becomes stale.` : start;
}

const FREEZE_NOTE_START: string = "This was requested during a freeze";

export function isFreezeNote(warning: string): boolean {
  return warning.startsWith(FREEZE_NOTE_START);
}

/** The note is stored with the plan, so it must stay true after the freeze is lifted or changed. */
function freezeNote(freeze: Freeze): string {
  const end = freeze.until ? `was set to end ${formatTime(freeze.until)}` : "had no end time";
  return `${FREEZE_NOTE_START} on ${scopeOf(freeze)}, which ${end}. It will not start while a freeze is on.`;
}

function overlapNote(
  { movesRevert, lifetime }: ChangeToPlan,
  plan: Plan,
  temporary: readonly string[],
  periods: readonly string[],
): string | undefined {
  if (movesRevert || temporary.length === 0) return undefined;
  if (lifetime.type === "permanent")
    return `This change is permanent, so ${formatList(temporary)} will no longer revert these settings.`;
  if (writesNothing(plan) && !temporary.some((id) => periods.includes(id)))
    return `This moves the end of ${formatList(temporary)}.`;
  return `${formatList(temporary)} is temporary too. Each ends at its own time, and the last to end restores the original value.`;
}
