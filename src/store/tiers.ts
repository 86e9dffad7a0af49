import { z } from "zod";
import type { StorageArray } from "../array/storage-array.js";
import type { Reading } from "../changes/kind.js";
import { volumeQos } from "../changes/kinds/qos/index.js";
import { findTier, tierValues } from "../changes/kinds/qos/tiers.js";
import { isSame, type Settings } from "../changes/settings.js";
import { type Membership, membershipSchema } from "../changes/tier-record.js";
import type { Tiers } from "../config/tiers.js";
import { requestsOverriding } from "../workflow/account/overrides.js";
import type { Request } from "../workflow/request/request.js";
import {
  goalOfTier,
  isSameVolume,
  labelAndSize,
  needsNewValues,
  permanentSettings,
  withoutSettings,
} from "../workflow/tier-membership.js";
import { readAccounts } from "./accounts.js";
import { key } from "./keys.js";
import type { Store } from "./store.js";
import type { StoredValue } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

export function tierOf(array: string, volume: string): StoredValue<Membership> {
  return { key: key("tiers", array), field: volume, schema: membershipSchema };
}

/** A digest of the new values that the watcher last announced for a volume. */
export function tierNoticeOf(array: string, volume: string): StoredValue<string> {
  return { key: key("tier-notices", array), field: volume, schema: z.string() };
}

export function putTier(tx: Transaction, array: string, volume: string, membership: Membership | undefined): void {
  tx.put(tierOf(array, volume), membership);
  tx.put(tierNoticeOf(array, volume), undefined);
}

/** For a request that was applied. A temporary change only borrows a tier's values, so it stores nothing. */
export function saveTiers(tx: Transaction, { array, plan, temporary }: Request): void {
  if (temporary) return;
  for (const { subject, tier } of plan.items) if (tier) putTier(tx, array, subject.key, tier.after);
}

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

/** Those of these volumes that are in a tier, each compared with what the config says now. */
export async function tierMembers(
  store: Store,
  array: StorageArray,
  tiers: Tiers,
  readings: readonly Reading[],
): Promise<TierMember[]> {
  const stored = await store.readMany(readings.map(({ subject }) => tierOf(array.key, subject.key)));
  const found = readings.flatMap((reading, index) => (stored[index] ? [{ reading, membership: stored[index] }] : []));
  if (found.length === 0) return [];
  const items = found.map(({ reading }) => reading);
  const allOverrides = (await readAccounts(store, array.key, volumeQos, items)).map(({ overrides }) => overrides);
  const { features } = await array.identity();
  return found.flatMap(({ reading, membership }, index) => {
    const { subject, settings } = reading;
    const overrides = allOverrides[index] ?? {};
    const permanent = permanentSettings(reading, overrides);
    if (!isSameVolume(membership, subject, permanent)) return [];
    const tier = findTier(tiers, membership.name)?.tier;
    const valuesAt = (blocks: number): Settings =>
      tier ? withoutSettings(tierValues(tier, blocks, features), membership.exceptions) : membership.values;
    const values = valuesAt(labelAndSize(subject).blocks);
    const isRedefined = !isSame(valuesAt(membership.blocks), membership.values);
    const isOutdated = needsNewValues(membership, values, permanent);
    const goal = goalOfTier(values, membership, permanent);
    const heldBy = requestsOverriding(overrides, { subject, goal, before: settings, after: settings });
    return [{ reading, membership, permanent, isDefined: tier !== undefined, values, isOutdated, isRedefined, heldBy }];
  });
}
