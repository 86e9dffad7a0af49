import type { Reading } from "../changes/kind.js";
import { volumeQos } from "../changes/kinds/qos/index.js";
import type { Subject } from "../changes/plan.js";
import { differences, type Goal, goalFrom, type Settings, withGoal } from "../changes/settings.js";
import type { Membership } from "../changes/tier-record.js";
import { permanentSettings as permanentOf } from "./account/account.js";
import type { Overrides } from "./account/overrides.js";

/** The settings that a volume will have once its temporary changes have ended. */
export function permanentSettings({ settings }: Reading, overrides: Overrides = {}): Settings {
  return permanentOf({ kind: volumeQos, overrides, settings });
}

export function labelAndSize({ volumes: [volume] }: Subject): Pick<Membership, "label" | "blocks"> {
  return { label: volume?.label ?? "", blocks: volume?.blocks ?? 0 };
}

/** Ids get reused. A new volume has no QoS, and an old one never shrinks. A renamed one still has its tier's values. */
export function isSameVolume(stored: Membership, subject: Subject, permanent: Settings): boolean {
  const { label, blocks } = labelAndSize(subject);
  if (blocks < stored.blocks || Object.keys(permanent).length === 0) return false;
  return label === stored.label || Object.entries(stored.values).some(([key, value]) => permanent[key] === value);
}

export function withoutSettings(values: Settings, keys: readonly string[]): Settings {
  return withGoal(values, goalFrom({}, keys));
}

/** The goal of having these values from a tier. What the earlier tier set, and this one does not, is turned off. */
export function goalOfTier(values: Settings, earlier: Membership | undefined, permanent: Settings): Goal {
  const left = Object.entries(earlier?.values ?? {}).flatMap(([key, value]) => (permanent[key] === value ? [key] : []));
  return { ...goalFrom({}, left), ...values };
}

/** A value set by hand becomes an exception. A volume that keeps none of its tier's values leaves the tier. */
export function withExceptions(membership: Membership, goal: Goal): Membership | undefined {
  const keys = Object.keys(goal).filter((key) => key in membership.values && goal[key] !== membership.values[key]);
  if (keys.length === 0) return membership;
  const values = withoutSettings(membership.values, keys);
  if (Object.keys(values).length === 0) return undefined;
  return { ...membership, values, exceptions: [...membership.exceptions, ...keys] };
}

/** Whether the tier now gives other values than it did, which the volume does not have. */
export function needsNewValues(membership: Membership, values: Settings, permanent: Settings): boolean {
  const wanted = withGoal(permanent, goalOfTier(values, membership, permanent));
  return differences(membership.values, values).some((key) => wanted[key] !== permanent[key]);
}
