import { groupIdOf } from "../parity-group-layout.js";
import { resourceGroupOf, seesLdev } from "../permissions.js";
import { badRequest, busy, notFound } from "../rejection.js";
import { integerIn, ldevIdOf, passes, type Route, type RouteCall, wantsDetail } from "../route.js";
import type { ArrayState, Ldev } from "../state.js";

const MAX_LISTED: number = 16_384;
/** Only `host-groups` has the whole name. */
const HOST_GROUP_NAME_SHOWN: number = 16;

const OPTIONS: Readonly<Record<string, (ldev: Ldev | undefined) => boolean>> = {
  defined: (ldev) => ldev !== undefined,
  undefined: (ldev) => ldev === undefined,
  dpVolume: (ldev) => ldev?.attributes.includes("HDP") === true,
  externalVolume: (ldev) => ldev?.attributes.includes("ELUN") === true,
  luMapped: (ldev) => ldev !== undefined && ldev.ports.length > 0,
  luUnmapped: (ldev) => ldev?.ports.length === 0,
  mappedNamespace: (ldev) => ldev?.namespace !== undefined,
};

/** The serial number and the id by which hosts know a volume. */
function asHostsSee(state: ArrayState, ldev: Ldev): { serial: number; id: number } {
  const serial = state.resourceGroups.get(resourceGroupOf(ldev))?.virtualSerialNumber ?? state.serialNumber;
  return { serial, id: ldev.virtualLdevId ?? ldev.ldevId };
}

function naaIdOf(state: ArrayState, ldev: Ldev): string {
  const hex = (value: number): string => value.toString(16).padStart(4, "0").slice(-4);
  const { serial, id } = asHostsSee(state, ldev);
  const [type, family] = state.model.naa;
  const shortSerial = hex(serial % 100_000);
  return `60060e80${type}${shortSerial}00${family}${shortSerial}0000${hex(id)}`;
}

function shown(state: ArrayState, ldevId: number, withQos: boolean): object {
  const ldev = state.ldevs.get(ldevId);
  if (!ldev) return { ldevId, emulationType: "NOT DEFINED", resourceGroupId: 0 };
  const { label, blockCapacity, attributes, clprId, mpBladeId, ports, qos, alerts } = ldev;
  const parityGroupId = groupIdOf(state.parityGroups, ldevId);
  const target = qos.responsePriority ? { targetResponseTime: 4 - qos.responsePriority } : {};
  return {
    ldevId,
    clprId,
    mpBladeId,
    poolId: ldev.poolId,
    label,
    attributes,
    blockCapacity,
    emulationType: "OPEN-V-CVS",
    status: "NML",
    byteFormatCapacity: `${(blockCapacity / 2 ** 21).toFixed(2)} G`,
    parityGroupIds: parityGroupId && [parityGroupId],
    numOfPorts: ports.length,
    ports:
      ports.length > 0
        ? ports.map((port) => ({ ...port, hostGroupName: port.hostGroupName.slice(0, HOST_GROUP_NAME_SHOWN) }))
        : undefined,
    ...ldev.namespace,
    resourceGroupId: resourceGroupOf(ldev),
    virtualLdevId: ldev.virtualLdevId,
    qos: withQos && Object.keys(qos).length > 0 ? { ...qos, ...target, ...alerts } : undefined,
  };
}

/** The ids to go through, in order: the array's own, or those of the volumes in one virtual storage machine. */
function* candidates({ state, query }: RouteCall): Generator<number> {
  if (!query.has("virtualSerialNumber")) {
    if (query.has("headVirtualLdevId")) throw badRequest("Specify virtualSerialNumber too.", "KART20008-E");
    const head = integerIn(query.get("headLdevId") ?? "0", 0, state.lastLdevId, "headLdevId");
    for (let id = head; id <= state.lastLdevId; id++) yield id;
    return;
  }
  const head = ldevIdOf(query.get("headVirtualLdevId") ?? "0");
  yield* [...state.ldevs.values()]
    .map((ldev) => ({ ldevId: ldev.ldevId, ...asHostsSee(state, ldev) }))
    .filter(({ serial, id }) => passes(query, "virtualSerialNumber", serial) && id >= head)
    .sort((a, b) => a.id - b.id)
    .map((each) => each.ldevId);
}

function list(call: RouteCall): object {
  const { state, query } = call;
  const count = integerIn(query.get("count") ?? "100", 1, MAX_LISTED, "count");
  const option = query.get("ldevOption");
  const wanted = option === null ? (): boolean => true : OPTIONS[option];
  if (!wanted) throw badRequest(`The value of ldevOption is not valid. (${option})`);
  const withQos = wantsDetail(call, "qos");
  // Volumes have no cached details here, but the models that lack the cache still refuse to be asked.
  wantsDetail(call, "class");
  const groupId = query.get("parityGroupId");
  // Without this option, poolId asks for the volumes that make up the pool, and none of those is simulated.
  if (query.has("poolId") && option === null) return { data: [] };
  if (count === MAX_LISTED && option === null && groupId === null) throw busy();
  const page: number[] = [];
  for (const id of candidates(call)) {
    const ldev = state.ldevs.get(id);
    if (!wanted(ldev) || !passes(query, "resourceGroupId", resourceGroupOf(ldev))) continue;
    if (!passes(query, "poolId", ldev?.poolId ?? -1)) continue;
    if (groupId !== null && groupIdOf(state.parityGroups, id) !== groupId) continue;
    if (page.push(id) === count) break;
  }
  // Rights come last, so a page can be short or empty with more to follow.
  return { data: page.filter((id) => seesLdev(state, id)).map((id) => shown(state, id, withQos)) };
}

function one({ state, ids }: RouteCall): object {
  const ldevId = integerIn(ids[0], 0, state.lastLdevId, "ldevId");
  if (!seesLdev(state, ldevId)) throw notFound(`LDEV ${ldevId}`);
  const ldev = state.ldevs.get(ldevId);
  return { ...shown(state, ldevId, false), naaId: ldev?.ports.length ? naaIdOf(state, ldev) : undefined };
}

export const VOLUME_ROUTES: readonly Route[] = [
  { method: "GET", path: /^ldevs$/, answer: list },
  { method: "GET", path: /^ldevs\/([^/]+)$/, answer: one },
];
