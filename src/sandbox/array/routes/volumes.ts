import { badRequest } from "../rejection.js";
import { integerIn, type Route, type RouteCall } from "../route.js";
import type { Ldev } from "../state.js";

const LAST_ID: number = 65_279;

const OPTIONS: Readonly<Record<string, (ldev: Ldev | undefined) => boolean>> = {
  defined: (ldev) => ldev !== undefined,
  undefined: (ldev) => ldev === undefined,
  dpVolume: (ldev) => ldev?.attributes.includes("HDP") === true,
  externalVolume: (ldev) => ldev?.attributes.includes("ELUN") === true,
  luMapped: (ldev) => ldev !== undefined && ldev.ports.length > 0,
  luUnmapped: (ldev) => ldev?.ports.length === 0,
};

function shown(ldevId: number, ldev: Ldev | undefined, withQos: boolean): object {
  if (!ldev) return { ldevId, emulationType: "NOT DEFINED", resourceGroupId: 0 };
  const { label, blockCapacity, attributes, clprId, mpBladeId, ports, qos, alerts } = ldev;
  const target = qos.responsePriority ? { targetResponseTime: 4 - qos.responsePriority } : {};
  return {
    ...{ ldevId, clprId, mpBladeId, label, attributes, blockCapacity, emulationType: "OPEN-V-CVS", status: "NML" },
    byteFormatCapacity: `${(blockCapacity / 2 ** 21).toFixed(2)} G`,
    numOfPorts: ports.length,
    ports: ports.length > 0 ? ports : undefined,
    resourceGroupId: 0,
    qos: withQos && Object.keys(qos).length > 0 ? { ...qos, ...target, ...alerts } : undefined,
  };
}

function list({ state, query }: RouteCall): object {
  const head = integerIn(query.get("headLdevId") ?? "0", 0, LAST_ID, "headLdevId");
  const count = integerIn(query.get("count") ?? "100", 1, 16_384, "count");
  const option = query.get("ldevOption");
  const wanted = option === null ? (): boolean => true : OPTIONS[option];
  if (!wanted) throw badRequest(`The value of ldevOption is not valid. (${option})`);
  const withQos = query.get("detailInfoType")?.split(",").includes("qos") === true;
  if (withQos && state.model.qos === "none") throw badRequest("The value of detailInfoType is not valid. (qos)");
  const data: object[] = [];
  for (let id = head; id <= LAST_ID && data.length < count; id++) {
    const ldev = state.ldevs.get(id);
    if (wanted(ldev)) data.push(shown(id, ldev, withQos));
  }
  return { data };
}

export const VOLUME_ROUTES: readonly Route[] = [
  { method: "GET", path: /^ldevs$/, answer: list },
  {
    method: "GET",
    path: /^ldevs\/([^/]+)$/,
    answer({ state, ids }: RouteCall): object {
      const id = integerIn(ids[0], 0, LAST_ID, "ldevId");
      return shown(id, state.ldevs.get(id), false);
    },
  },
];
