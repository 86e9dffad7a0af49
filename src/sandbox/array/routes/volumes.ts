import { groupIdOf } from "../layout.js";
import { badRequest, busy } from "../rejection.js";
import { integerIn, LAST_LDEV_ID, ldevIdOf, type Route, type RouteCall, wantsDetail } from "../route.js";
import type { ArrayState, Ldev } from "../state.js";

const MOST_LISTED: number = 16_384;

const OPTIONS: Readonly<Record<string, (ldev: Ldev | undefined) => boolean>> = {
  defined: (ldev) => ldev !== undefined,
  undefined: (ldev) => ldev === undefined,
  dpVolume: (ldev) => ldev?.attributes.includes("HDP") === true,
  externalVolume: (ldev) => ldev?.attributes.includes("ELUN") === true,
  luMapped: (ldev) => ldev !== undefined && ldev.ports.length > 0,
  luUnmapped: (ldev) => ldev?.ports.length === 0,
};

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
    label,
    attributes,
    blockCapacity,
    emulationType: "OPEN-V-CVS",
    status: "NML",
    byteFormatCapacity: `${(blockCapacity / 2 ** 21).toFixed(2)} G`,
    parityGroupIds: parityGroupId && [parityGroupId],
    numOfPorts: ports.length,
    ports: ports.length > 0 ? ports : undefined,
    resourceGroupId: 0,
    qos: withQos && Object.keys(qos).length > 0 ? { ...qos, ...target, ...alerts } : undefined,
  };
}

function list(call: RouteCall): object {
  const { state, query } = call;
  const head = integerIn(query.get("headLdevId") ?? "0", 0, LAST_LDEV_ID, "headLdevId");
  const count = integerIn(query.get("count") ?? "100", 1, MOST_LISTED, "count");
  const option = query.get("ldevOption");
  const wanted = option === null ? (): boolean => true : OPTIONS[option];
  if (!wanted) throw badRequest(`The value of ldevOption is not valid. (${option})`);
  const withQos = wantsDetail(call, "qos");
  // Volumes have no cached details here, but the models that lack the cache still refuse to be asked.
  wantsDetail(call, "class");
  const groupId = query.get("parityGroupId");
  if (count === MOST_LISTED && option === null && groupId === null) throw busy();
  const data: object[] = [];
  for (let id = head; id <= LAST_LDEV_ID && data.length < count; id++) {
    if (groupId !== null && groupIdOf(state.parityGroups, id) !== groupId) continue;
    if (wanted(state.ldevs.get(id))) data.push(shown(state, id, withQos));
  }
  return { data };
}

export const VOLUME_ROUTES: readonly Route[] = [
  { method: "GET", path: /^ldevs$/, answer: list },
  {
    method: "GET",
    path: /^ldevs\/([^/]+)$/,
    answer({ state, ids }: RouteCall): object {
      return shown(state, ldevIdOf(ids[0]), false);
    },
  },
];
