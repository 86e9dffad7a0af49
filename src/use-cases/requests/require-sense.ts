import { reasonField } from "../../changes/arguments/common-fields.js";
import { Refusal } from "../../common/errors.js";
import { DURATION_FORMS, isDuration } from "../../common/time.js";
import { neverEnds } from "../../workflow/recurring/recurrence.js";
import { isBaseline } from "../diagnosis/baseline.js";
import type { Change } from "./requested-change.js";

export const NEVER_ON_A_TIMER = {
  temporary:
    "Cache partition and MP blade changes can't be temporary. They can slow the array down, so I never revert them on a timer. To reverse one later, use `undo`.",
  recurring: "Cache partition and MP blade changes can't recur, because I never revert them on a timer.",
} as const;

/** Refuses what the type of a change allows, but no request can mean. */
export function requireSense(change: Change): void {
  const { kind, lifetime, at, reason } = change;
  if (!reasonField.parse(reason).trim()) throw new Refusal("Say why, with `reason=`.", "reason");
  const only = onlyLifetimeOf(change);
  if (only && lifetime.type !== only)
    throw new Refusal(`This change can't be ${lifetime.type}. Make a new request for the values that you want.`);
  if (lifetime.type === "permanent") return;
  const field = lifetime.type === "temporary" ? "for" : "during";
  if (kind.isDisruptive) throw new Refusal(NEVER_ON_A_TIMER[lifetime.type], field);
  if (lifetime.type === "temporary") {
    if (!isDuration(lifetime.forMs)) throw new Refusal(`Give a duration ${DURATION_FORMS}.`, field);
    return;
  }
  if (at) throw new Refusal("`during=` says when each period starts, so leave out `at=`.", "at");
  if (neverEnds(lifetime.recurrence))
    throw new Refusal("Those hours would never end. Give fewer, or leave out `during=` for a permanent change.", field);
}

function onlyLifetimeOf({ origin, intent, commandName }: Change): "permanent" | "temporary" | undefined {
  if (isBaseline({ commandName })) return "permanent";
  if (origin?.type === "extend" || origin?.type === "edit" || intent === "measure") return "temporary";
  return origin || intent === "tiers-update" ? "permanent" : undefined;
}
