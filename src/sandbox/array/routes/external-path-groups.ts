import { badRequest } from "../rejection.js";
import { integerIn, ldevIdOf, passes, type Route, type RouteCall } from "../route.js";
import type { ExternalParityGroup } from "../state.js";

/** Each external parity group has a path group of its own. */
interface PathGroup extends ExternalParityGroup {
  externalPathGroupId: number;
  externalParityGroupId: string;
}

function shown({ externalPathGroupId, externalParityGroupId, mpBladeId, protocol }: PathGroup): object {
  const path =
    protocol === "fibre"
      ? { portId: "CL5-A", externalWwn: "50060e8012345610" }
      : { portId: "CL7-A", iscsiIpAddress: "192.0.2.50", iscsiName: "iqn.2026-01.com.example:external" };
  const parityGroup = {
    externalParityGroupId,
    mpBladeId,
    externalParityGroupStatus: "NML",
    cacheMode: "E",
    pathMode: "M",
    loadBalanceMode: "N",
    isInflowControlEnabled: false,
    externalLuns: [{ ...path, externalLun: 0 }],
  };
  return {
    externalPathGroupId,
    externalSerialNumber: "400001",
    externalProductId: "VSP Gx00",
    externalPaths: [path],
    externalParityGroups: [parityGroup],
  };
}

function list({ state, query }: RouteCall): object {
  if (query.has("ldevId") && query.has("externalParityGroupId")) {
    throw badRequest("Specify ldevId or externalParityGroupId, not both.");
  }
  const head = integerIn(query.get("headPathGroupId") ?? "0", 0, 63_231, "headPathGroupId");
  const ldevId = query.has("ldevId") ? ldevIdOf(query.get("ldevId")) : undefined;
  const withIscsi = state.model.series === "one" && query.get("externalPathGroupOption") === "iSCSI";
  // A page holds one group, so that even this small array makes a client turn pages.
  const [first, next] = [...state.externalParityGroups]
    .map(([externalParityGroupId, group], externalPathGroupId) => ({
      ...group,
      externalParityGroupId,
      externalPathGroupId,
    }))
    .slice(head)
    .filter((each) => withIscsi || each.protocol === "fibre")
    .filter((each) => passes(query, "externalParityGroupId", each.externalParityGroupId))
    .filter((each) => ldevId === undefined || each.ldevIds.includes(ldevId));
  const paging = { nextPageHeadPathGroupId: next?.externalPathGroupId ?? -1 };
  return { data: first ? [{ ...shown(first), ...paging }] : [], ...paging };
}

export const EXTERNAL_PATH_GROUP_ROUTES: readonly Route[] = [
  { method: "GET", path: /^external-path-groups$/, answer: list },
];
