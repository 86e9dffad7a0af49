import type { Feature } from "../../array/models.js";
import type { StorageArray } from "../../array/storage-array.js";
import type { Target } from "../../changes/kind.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { dependsOnSize, labelsOfSettings, requireTier, tierValues } from "../../changes/kinds/qos/tier-values.js";
import type { Item } from "../../changes/plan.js";
import { differences, type Settings } from "../../changes/settings.js";
import type { AskedTier, Membership } from "../../changes/tier-record.js";
import { zip } from "../../common/lists.js";
import type { Tiers } from "../../config/tiers.js";
import { tierOf } from "../../store/volume-tiers.js";
import { type Account, permanentSettings } from "../../workflow/account/account.js";
import { beforeExtensions } from "../../workflow/request/request.js";
import {
  goalOfTier,
  isSameVolume,
  labelAndSize,
  withExceptions,
  withoutSettings,
} from "../../workflow/tier-membership.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";

interface Planning {
  array: StorageArray;
  key: string;
  change: Pick<Change, "kind" | "origin" | "lifetime">;
  /** Each target's account at the start of the change. */
  accounts: readonly Account[];
}

/** Works out the goal of each target that asks for a tier, and what the change does to each volume's tier. */
export async function withTiers(
  services: Services,
  targets: Target[],
  { array, key, change, accounts }: Planning,
): Promise<Target[]> {
  if (change.kind !== volumeQos) return targets;
  const { origin, lifetime } = change;
  const isTemporary = lifetime.type !== "permanent";
  const stored = await services.store.readMany(targets.map(({ subject }) => tierOf(key, subject.key)));
  const followed = await followedItems(services, origin);
  const { features } = await array.identity();
  return zip(targets, accounts).map(([{ tier, ...target }, account], index): Target => {
    const permanent = permanentSettings(account);
    const found = stored[index];
    const before = found && isSameVolume(found, target.subject, permanent) ? found : undefined;
    if (tier?.asked && (!origin || origin.type === "edit"))
      return inTier(target, tier.asked, { ...services.config, features, before, permanent, isTemporary });
    const item = followed.get(target.subject.key);
    if (item?.tier)
      return { ...target, tier: { before, after: item.tier[origin?.type === "undo" ? "before" : "after"] } };
    if (!found || isTemporary || (origin && origin.type !== "keep")) return target;
    const after = before && withExceptions(before, (item ?? target).goal);
    // What was remembered of an earlier volume with this id is dropped too.
    return after === found ? target : { ...target, tier: { before, after } };
  });
}

/** The items of the temporary change that is being kept, or of the permanent one that is being undone. */
async function followedItems({ store }: Services, origin: Change["origin"]): Promise<Map<string, Item>> {
  if (origin?.type !== "undo" && origin?.type !== "keep") return new Map();
  const request = await beforeExtensions(await store.requests.get(origin.of), (id) => store.requests.get(id));
  if (origin.type === "undo" && request.temporary) return new Map();
  return new Map(request.plan.items.map((item) => [item.subject.key, item]));
}

interface Situation {
  tiers: Tiers;
  features: ReadonlySet<Feature>;
  before: Membership | undefined;
  permanent: Settings;
  isTemporary: boolean;
}

function inTier(target: Target, asked: AskedTier, situation: Situation): Target {
  const { tiers, features, before, permanent, isTemporary } = situation;
  const change = { before, asked, ...(isTemporary && { isTemporary }) };
  const { typed, keeps = [] } = asked;
  const named = requireTier(tiers, asked.name);
  if (!named) return { ...target, goal: { ...goalOfTier({}, before, permanent), ...typed }, tier: change };
  const { name, tier } = named;
  const identity = labelAndSize(target.subject);
  const values = tierValues(tier, identity.blocks, features);
  const exceptions = [...keeps, ...Object.keys(typed).filter((key) => key in values && typed[key] !== values[key])];
  const after = { name, values: withoutSettings(values, exceptions), exceptions, ...identity };
  const lacking = differences(tierValues(tier, identity.blocks), values).filter((key) => !(key in values));
  const lackWarning = `This array does not support ${labelsOfSettings(lacking)}, so that part of the tier is left out for`;
  return {
    ...target,
    goal: { ...goalOfTier(after.values, before, permanent), ...typed },
    tier: { ...change, after, bySize: dependsOnSize(tier) },
    warning: target.warning ?? (lacking.length > 0 ? lackWarning : undefined),
  };
}
