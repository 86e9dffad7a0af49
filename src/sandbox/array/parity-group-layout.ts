import type { Layout, Ldev, ParityGroup } from "./state.js";

/** Ids of volumes that have since been deleted are passed over. */
export function ldevsOf({ ldevs }: Layout, ids: readonly number[]): Ldev[] {
  return ids.flatMap((id) => ldevs.get(id) ?? []);
}

export function groupIdOf(groups: ReadonlyMap<string, ParityGroup>, ldevId: number): string | undefined {
  for (const [id, group] of groups) if (group.ldevIds.includes(ldevId)) return id;
  return undefined;
}

export function allParityGroups({ parityGroups, externalParityGroups }: Layout): ParityGroup[] {
  return [...parityGroups.values(), ...externalParityGroups.values()];
}

/** Only the groups' own volumes are copied, so that a full array costs no more than a small one. */
export function copyOfLayout(layout: Layout): Layout {
  const { parityGroups, externalParityGroups } = layout;
  const members = allParityGroups(layout).flatMap((group) => ldevsOf(layout, group.ldevIds));
  const ldevs = new Map(members.map((each) => [each.ldevId, each]));
  return structuredClone({ parityGroups, externalParityGroups, ldevs });
}
