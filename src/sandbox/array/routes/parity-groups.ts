import { ldevsOf } from "../parity-group-layout.js";
import { entryOf, type Route, type RouteCall, wantsDetail } from "../route.js";
import type { ExternalParityGroup, Layout, Ldev, ParityGroup } from "../state.js";

const GROUP_GB: number = 1024;
const KB_PER_GB: number = 1024 * 1024;

/** Internal and external groups are read alike, and differ in these. */
interface Kind {
  collection: string;
  groupsIn(layout: Layout): ReadonlyMap<string, ParityGroup>;
  at(call: RouteCall): ParityGroup;
  ownFields(id: string | undefined): object;
}

export function parityGroupAt({ state, ids }: RouteCall): ParityGroup {
  return entryOf(state.parityGroups, ids[0] ?? "", "parity group");
}

export function externalParityGroupAt({ state, ids }: RouteCall): ExternalParityGroup {
  return entryOf(state.externalParityGroups, ids[0] ?? "", "external parity group");
}

function blocksOf(ldevs: readonly Ldev[]): number {
  return ldevs.reduce((total, each) => total + each.blockCapacity, 0);
}

function freeKb(members: readonly Ldev[]): number {
  return GROUP_GB * KB_PER_GB - blocksOf(members) / 2;
}

function basics({ clprId }: ParityGroup, members: readonly Ldev[]): object {
  return {
    clprId,
    numOfLdevs: members.length,
    emulationType: "OPEN-V",
    usedCapacityRate: Math.round(100 * (1 - freeKb(members) / (GROUP_GB * KB_PER_GB))),
    availableVolumeCapacity: Math.floor(freeKb(members) / KB_PER_GB),
    availableVolumeCapacityInKB: freeKb(members),
  };
}

function classDetails(members: readonly Ldev[]): object {
  const total = blocksOf(members) / 2;
  const unmapped = blocksOf(members.filter((each) => each.ports.length === 0)) / 2;
  return {
    largestAvailableCapacity: freeKb(members),
    totalOpenVolumeCapacity: total,
    unallocatedOpenVolumeCapacity: unmapped,
    allocatedOpenVolumeCapacity: total - unmapped,
    allocatableOpenVolumeCapacity: unmapped,
    reservedOpenVolumeCapacity: 0,
  };
}

/** The volumes end to end, then the free space, which has no `ldevId`. */
function spaces(members: readonly Ldev[]): object[] {
  const hex = (blocks: number): string => `0x${blocks.toString(16).padStart(12, "0")}`;
  const free = { ldevId: undefined, blockCapacity: freeKb(members) * 2 };
  return [...members, free].map(({ ldevId, blockCapacity }, partitionNumber) => ({
    partitionNumber,
    ldevId,
    status: "NML",
    lbaLocation: hex(blocksOf(members.slice(0, partitionNumber))),
    lbaSize: hex(blockCapacity),
  }));
}

function routesFor({ collection, groupsIn, at, ownFields }: Kind): Route[] {
  const list = (call: RouteCall): object => {
    const cached = wantsDetail(call, "class");
    const layout = cached ? call.state.cachedLayout : call.state;
    const data = [...groupsIn(layout)].map(([id, group]) => {
      const members = ldevsOf(layout, group.ldevIds);
      return { ...ownFields(id), ...basics(group, members), ...(cached ? classDetails(members) : {}) };
    });
    return { data };
  };
  const one = (call: RouteCall): object => {
    const group = at(call);
    const members = ldevsOf(call.state, group.ldevIds);
    return { ...ownFields(call.ids[0]), ...basics(group, members), spaces: spaces(members) };
  };
  return [
    { method: "GET", path: new RegExp(`^${collection}$`), answer: list },
    { method: "GET", path: new RegExp(`^${collection}/([^/]+)$`), answer: one },
  ];
}

export const PARITY_GROUP_ROUTES: readonly Route[] = [
  ...routesFor({
    collection: "parity-groups",
    groupsIn: (layout) => layout.parityGroups,
    at: parityGroupAt,
    ownFields: (parityGroupId) => ({
      parityGroupId,
      raidLevel: "RAID6",
      raidType: "6D+2P",
      driveType: "SLB5F-M1R9SS",
      driveTypeName: "SSD",
      totalCapacity: GROUP_GB,
      physicalCapacity: GROUP_GB,
    }),
  }),
  ...routesFor({
    collection: "external-parity-groups",
    groupsIn: (layout) => layout.externalParityGroups,
    at: externalParityGroupAt,
    ownFields: (externalParityGroupId) => ({ externalParityGroupId, externalProductId: "OPEN-V" }),
  }),
];
