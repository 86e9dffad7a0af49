import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { Volume } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import { describeStep } from "../changes/describe-plan.js";
import { qosReading, volumeQos } from "../changes/kinds/qos/index.js";
import { withGoal } from "../changes/settings.js";
import { digestOf } from "../common/json.js";
import { code, formatCount } from "../common/text.js";
import type { Tiers } from "../config/tiers.js";
import type { Store } from "../store/store.js";
import { tierNoticeOf, tierOf } from "../store/volume-tiers.js";
import { tierMembers } from "../use-cases/tiers/tier-members.js";
import type { TierMember } from "../workflow/tier-membership.js";
import { goalOfTier } from "../workflow/tier-membership.js";

export const tierNoticeSchema = z.object({ volumes: z.array(z.string()) });

/** Those of a page's volumes that no longer fit their tiers. One under a temporary limit waits until that has ended. */
export async function outdatedIn(
  store: Store,
  array: StorageArray,
  tiers: Tiers,
  page: readonly Volume[],
): Promise<TierMember[]> {
  if (Object.keys(tiers).length === 0) return [];
  const members = await tierMembers(store, array, tiers, page.map(qosReading));
  return members.filter(({ isOutdated, heldBy }) => isOutdated && heldBy.length === 0);
}

/** Announces each volume once for each set of new values. */
export async function announceOutdated(store: Store, array: StorageArray, all: readonly TierMember[]): Promise<void> {
  const noticeOf = ({ reading }: TierMember): ReturnType<typeof tierNoticeOf> =>
    tierNoticeOf(array.key, reading.subject.key);
  const told = await store.readMany(all.map(noticeOf));
  const untold = all.filter(({ values }, index) => told[index] !== digestOf(values));
  if (untold.length === 0) return;
  await store.transact(async (tx) => {
    // A request may have given a volume its new values since the scan.
    const stored = await Promise.all(untold.map(({ reading }) => tx.read(tierOf(array.key, reading.subject.key))));
    const members = untold.filter(({ membership }, index) => isDeepStrictEqual(stored[index], membership));
    if (members.length === 0) return;
    for (const member of members) tx.put(noticeOf(member), digestOf(member.values));
    const verb = members.length === 1 ? "fits its tier" : "fit their tiers";
    const text = `${formatCount(members.length, "volume")} no longer ${verb}`;
    tx.record({ type: "tiers_outdated", array: array.key, text, data: { volumes: members.map(describe) } });
  });
}

function describe({ reading: { subject }, membership, permanent, values, isRedefined }: TierMember): string {
  const tier = `tier ${code(membership.name)}`;
  const cause = isRedefined ? `is in ${tier}, which was redefined` : `has grown in ${tier}`;
  const after = withGoal(permanent, goalOfTier(values, membership, permanent));
  return `${subject.name} ${cause}: ${describeStep(volumeQos, subject, permanent, after)}`;
}
