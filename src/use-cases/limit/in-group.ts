import { readQosGroups } from "../../array/resources/qos-groups.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { LAST_GROUP_ID } from "../../changes/kinds/qos-group/fields.js";
import { groupReading, qosGroup } from "../../changes/kinds/qos-group/index.js";
import { memberIds, memberKey } from "../../changes/kinds/qos-group/rules.js";
import type { Item } from "../../changes/plan.js";
import { Refusal } from "../../common/errors.js";
import { lastGroupIdOn } from "../../store/qos-groups.js";
import { itemOn, membersOf } from "../../workflow/account/account.js";
import { isOpen, type Request } from "../../workflow/request/request.js";
import type { Limited, Limiting, Way } from "./limiting.js";
import { ceilingOf, heldAlready, readLimited, tooLow, totalOf, UNITS, unitsOf } from "./limiting.js";

export interface GroupSituation {
  /** The requests on this array that still have something to do, or to be reviewed. */
  unsettled: readonly Request[];
  /** Nothing is requested, so no id is taken. */
  isDryRun?: boolean;
}

function membersIn({ before, goal }: Item): number[] {
  return memberIds(Object.keys({ ...before, ...goal }));
}

/**
 * Makes the total the limit of one QoS group. A volume may be in only one group, so this is undefined if some of the
 * volumes are in a group, or are going to be, that can't hold exactly these volumes.
 */
export async function limitInGroup(limiting: Limiting, situation: GroupSituation): Promise<Way | undefined> {
  const { array, volumes, figures, replaces, edits } = limiting;
  const ids = new Set(volumes.map(({ ldevId }) => ldevId));
  const groups = await readQosGroups(array);
  const claims = situation.unsettled
    .filter(({ id, plan }) => plan.kind === qosGroup.name && (id !== replaces || edits))
    .flatMap((request) => request.plan.items.map((item) => ({ request, item, id: Number(item.subject.ref.id) })));
  const rivals = claims.filter(
    ({ request, item }) => (isOpen(request) || request.temporary?.revert) && membersIn(item).some((id) => ids.has(id)),
  );
  const holding = groups.filter(({ volumeIds }) => volumeIds.some((id) => ids.has(id)));
  const [theirs, ...more] = new Set([...holding, ...rivals].map(({ id }) => id));
  // Somebody else is about to make that group, for a purpose of their own.
  if (more.length > 0 || (holding.length === 0 && rivals.some(({ request }) => !request.plan.total))) return undefined;
  const id = theirs ?? (await pickId(limiting, situation, new Set([...groups, ...claims].map((each) => each.id))));
  const [group] = await readLimited(limiting, qosGroup, [await groupReading(array, id, [...ids])]);
  if (!group || (theirs !== undefined && !canHold(limiting, group))) return undefined;

  const limits = unitsOf(figures).map((unit) => {
    const { min } = ATTRIBUTES[unit.upper];
    if (unit.total < min) throw tooLow(unit, min, "that is the smallest limit that the array takes");
    return { ...unit, value: ceilingOf(limiting, group.reading, group.held(unit.upper), unit.total) };
  });
  const [first] = limits;
  if (first && limits.every(({ value, total }) => value < total))
    throw heldAlready(first, first.value, group.held(first.upper));
  // The goal names the group and every member, so that they last as long as this limit, whatever else ends before it.
  const goal = {
    exists: "yes",
    ...Object.fromEntries(limits.map(({ upper, value }) => [upper, value])),
    ...Object.fromEntries([...ids].map((each) => [memberKey(each), "in"])),
  };
  return { kind: qosGroup, total: totalOf(limiting, figures), targets: async () => [{ ...group.reading, goal }] };
}

/** It has exactly these volumes. Or an earlier limit made it for some of them, and this one is no looser. */
function canHold({ volumes, figures, edits }: Limiting, { account, reading, held }: Limited): boolean {
  const ids = new Set(volumes.map(({ ldevId }) => ldevId));
  const coming = account.open.flatMap((request) => itemOn(request, account.key) ?? []).flatMap(membersIn);
  const members = new Set([...memberIds(Object.keys(reading.settings)), ...membersOf(account), ...coming]);
  if ([...members].some((id) => !ids.has(id))) return false;
  if (members.size === ids.size || edits) return true;
  const isOfLimits = account.overrides.exists?.base === null && account.temporary.every(({ plan }) => plan.total);
  const isNoLooser = UNITS.every(({ upper, metric }) =>
    held(upper).every(({ value }) => (figures[metric] ?? Number.POSITIVE_INFINITY) <= Number(value)),
  );
  return isOfLimits && isNoLooser && account.open.length === 0;
}

/**
 * People number their own groups from the bottom, so this counts down from the top. The count is kept in the store, so
 * that two limits that are planned at the same moment get different ids.
 */
async function pickId(
  { services: { store }, key, replaces }: Limiting,
  { isDryRun, unsettled }: GroupSituation,
  taken: ReadonlySet<number>,
): Promise<number> {
  const earlier = unsettled.find(({ id, plan }) => id === replaces && plan.kind === qosGroup.name);
  const kept = earlier && Number(earlier.plan.items[0]?.subject.ref.id);
  if (kept !== undefined && !taken.has(kept)) return kept;
  const count = LAST_GROUP_ID + 1;
  const after = (last: number = 0): number => {
    const ids = Array.from({ length: count }, (_, step) => (last + LAST_GROUP_ID - step) % count);
    const free = ids.find((id) => !taken.has(id));
    if (free !== undefined) return free;
    throw new Refusal("Every QoS group id is in use. Delete a group with `qos-group delete` first.");
  };
  if (isDryRun) return after(await store.read(lastGroupIdOn(key)));
  return store.inTurn(() =>
    store.transact(async (tx) => {
      const id = after(await tx.read(lastGroupIdOn(key)));
      tx.put(lastGroupIdOn(key), id);
      return id;
    }),
  );
}
