import type { Feature } from "../array/models.js";
import type { Reading } from "../changes/kind.js";
import { findTier, tierValues } from "../changes/kinds/qos/tier-values.js";
import type { Subject } from "../changes/plan.js";
import { differences, type Goal, goalFrom, isSame, type Settings, withGoal } from "../changes/settings.js";
import type { Membership } from "../changes/tier-record.js";
import type { Tiers } from "../config/tiers.js";
import { type Account, permanentSettings } from "./account/account.js";
import { requestsOverriding } from "./account/overrides.js";

export interface TierMember {
  reading: Reading;
  membership: Membership;
  /** Its settings once its temporary changes have ended. */
  permanent: Settings;
  /** Whether the config still has its tier. */
  isDefined: boolean;
  /** What its tier gives it now. */
  values: Settings;
  /** It has grown or its tier was redefined, and it lacks the new values. */
  isOutdated: boolean;
  /** Its tier would now give other values even at its earlier size. */
  isRedefined: boolean;
  /** The temporary changes on the settings that its tier sets. */
  heldBy: string[];
}

/** Compares a volume with what the config says of its tier now. Undefined if its id belongs to another volume by now. */
export function asTierMember(
  reading: Reading,
  account: Account,
  membership: Membership,
  tiers: Tiers,
  features: ReadonlySet<Feature>,
): TierMember | undefined {
  const { subject, settings } = reading;
  const permanent = permanentSettings(account);
  if (!isSameVolume(membership, subject, permanent)) return undefined;
  const tier = findTier(tiers, membership.name)?.tier;
  const valuesAt = (blocks: number): Settings =>
    tier ? withoutSettings(tierValues(tier, blocks, features), membership.exceptions) : membership.values;
  const values = valuesAt(labelAndSize(subject).blocks);
  const isRedefined = !isSame(valuesAt(membership.blocks), membership.values);
  const goal = goalOfTier(values, membership, permanent);
  const wanted = withGoal(permanent, goal);
  const isOutdated = differences(membership.values, values).some((key) => wanted[key] !== permanent[key]);
  const heldBy = requestsOverriding(account.overrides, { subject, goal, before: settings, after: settings });
  return { reading, membership, permanent, isDefined: tier !== undefined, values, isOutdated, isRedefined, heldBy };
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
