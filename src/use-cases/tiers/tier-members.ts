import { readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { PlanContext, Reading, Target } from "../../changes/kind.js";
import { NO_QOS, qosReading, volumeQos } from "../../changes/kinds/qos/index.js";
import { volumeIdOf } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { code, formatList } from "../../common/text.js";
import type { Tiers } from "../../config/tiers.js";
import { readAccounts } from "../../store/accounts.js";
import type { Store } from "../../store/store.js";
import { tierOf } from "../../store/volume-tiers.js";
import { holderOf, itemOn } from "../../workflow/account/account.js";
import { beforeExtensions } from "../../workflow/request/request.js";
import { asTierMember, type TierMember } from "../../workflow/tier-membership.js";
import type { Services } from "../services.js";

export interface VolumeTier {
  member: TierMember | undefined;
  /** The temporary changes that give it a tier's values for now. */
  temporary: { id: string; name: string }[];
}

/** Those of these volumes that are in a tier. */
export async function tierMembers(
  store: Store,
  array: StorageArray,
  tiers: Tiers,
  readings: readonly Reading[],
): Promise<TierMember[]> {
  const stored = await store.readMany(readings.map(({ subject }) => tierOf(array.key, subject.key)));
  const found = readings.flatMap((reading, index) => (stored[index] ? [{ reading, membership: stored[index] }] : []));
  if (found.length === 0) return [];
  const accounts = await readAccounts(
    store,
    array.key,
    volumeQos,
    found.map(({ reading }) => reading),
  );
  const { features } = await array.identity();
  return zip(found, accounts).flatMap(
    ([{ reading, membership }, account]) => asTierMember(reading, account, membership, tiers, features) ?? [],
  );
}

export async function readVolumeTier(services: Services, array: StorageArray, reading: Reading): Promise<VolumeTier> {
  const { store, config } = services;
  const [member] = await tierMembers(store, array, config.tiers, [reading]);
  const accounts = await readAccounts(store, array.key, volumeQos, [reading]);
  const holders = accounts.flatMap((account) => Object.keys(account.overrides).map((name) => holderOf(account, name)));
  const ids = new Set(holders.flatMap(({ isTemporary, request }) => (isTemporary && request) || []));
  const temporary = [...ids].map(async (id) => {
    const first = await beforeExtensions(await store.requests.get(id), (earlier) => store.requests.get(earlier));
    const name = itemOn(first, reading.subject.key)?.tier?.after?.name;
    return name === undefined ? [] : [{ id, name }];
  });
  return { member, temporary: (await Promise.all(temporary)).flat() };
}

/** Every volume of the array that is in a tier, read afresh. */
export async function readTierMembers({ store, config }: Services, array: StorageArray): Promise<TierMember[]> {
  const keys = [...(await store.readAll(tierOf(array.key, ""))).keys()];
  const ids = keys.map(volumeIdOf).sort((a, b) => a - b);
  const volumes = await readVolumes(array, ids);
  const readings = ids.flatMap((id) => volumes.get(id) ?? []).map(qosReading);
  return tierMembers(store, array, config.tiers, readings);
}

/** Gives the volumes that no longer fit their tiers the new values. A permanent change would end a temporary one, so those wait. */
export async function targetsToUpdate(services: Services, { array, maxObjects }: PlanContext): Promise<Target[]> {
  await array.require("qos", NO_QOS);
  const outdated = (await readTierMembers(services, array)).filter(({ isOutdated }) => isOutdated);
  const free = outdated.filter(({ heldBy }) => heldBy.length === 0);
  if (outdated.length === 0) throw new Refusal(`No volume on ${code(array.name)} needs new values from its tier.`);
  if (free.length === 0) {
    const ids = formatList([...new Set(outdated.flatMap(({ heldBy }) => heldBy))], "and", 5);
    throw new Refusal(
      `The volumes that need new values have temporary limits (${ids}). Ask again when those have ended.`,
    );
  }
  const warning = "Not all volumes fit in one request. Run `tiers update` again for those that follow";
  return free.slice(0, maxObjects).map(({ reading, membership }, index) => ({
    ...reading,
    ...(free.length > maxObjects && index === maxObjects - 1 && { warning }),
    goal: {},
    tier: { asked: { name: membership.name, typed: {}, keeps: membership.exceptions } },
  }));
}
