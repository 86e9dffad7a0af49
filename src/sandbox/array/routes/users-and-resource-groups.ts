import { requireRole, resourceGroupOf, seesResourceGroup } from "../permissions.js";
import { notFound } from "../rejection.js";
import { ROLES } from "../roles.js";
import { entryOf, integerIn, type Route, type RouteCall } from "../route.js";

const LAST_RESOURCE_GROUP_ID: number = 1023;
const USER_GROUP: string = "chatopsGroup";

function resourceGroup({ state, sessions, query }: RouteCall, resourceGroupId: number): object {
  if (!seesResourceGroup(state, resourceGroupId)) throw notFound(`resource group ${resourceGroupId}`);
  const { name, virtualSerialNumber } = entryOf(state.resourceGroups, resourceGroupId, "resource group");
  // A group owns ids, whether or not they have a volume.
  const ldevIds = (): number[] =>
    Array.from({ length: state.lastLdevId + 1 }, (_, id) => id).filter(
      (id) => resourceGroupOf(state.ldevs.get(id)) === resourceGroupId,
    );
  return {
    resourceGroupId,
    resourceGroupName: name,
    lockStatus: sessions.locker || state.lockedWith ? "Locked" : "Unlocked",
    virtualStorageId: virtualSerialNumber === undefined ? 0 : resourceGroupId,
    ldevIds: (query.get("attributes") ?? "ldevIds").split(",").includes("ldevIds") ? ldevIds() : undefined,
  };
}

function resourceGroups(call: RouteCall): object {
  const ids = [...call.state.resourceGroups.keys()].filter((id) => seesResourceGroup(call.state, id));
  return { data: ids.map((id) => resourceGroup(call, id)) };
}

function user({ sessions: { user: userId } }: RouteCall): object {
  return {
    userObjectId: userId,
    userId,
    authentication: "local",
    userGroupNames: [USER_GROUP],
    isBuiltIn: false,
    isAccountStatus: true,
  };
}

function userGroup({ state }: RouteCall): object {
  return {
    userGroupObjectId: USER_GROUP,
    userGroupId: USER_GROUP,
    roleNames: state.user.roles,
    resourceGroupIds: state.user.resourceGroupIds ?? [...state.resourceGroups.keys()],
    isBuiltIn: false,
    hasAllResourceGroup: state.user.resourceGroupIds === undefined,
  };
}

/** A collection of one. Even a user's own roles are told only to a security administrator. */
function accounts(collection: string, idOf: (call: RouteCall) => string, shown: (call: RouteCall) => object): Route {
  const answer = (call: RouteCall): object => {
    requireRole(call.state, ROLES.readUsers);
    const [id] = call.ids;
    if (!id) return { data: [shown(call)] };
    if (id !== idOf(call)) throw notFound(`${collection}/${id}`);
    return shown(call);
  };
  return { method: "GET", path: new RegExp(`^${collection}(?:/|$)([^/]*)$`), answer };
}

export const ACCESS_ROUTES: readonly Route[] = [
  { method: "GET", path: /^resource-groups$/, answer: resourceGroups },
  {
    method: "GET",
    path: /^resource-groups\/([^/]+)$/,
    answer: (call: RouteCall): object =>
      resourceGroup(call, integerIn(call.ids[0], 0, LAST_RESOURCE_GROUP_ID, "resourceGroupId")),
  },
  accounts("users", (call) => call.sessions.user, user),
  accounts("user-groups", () => USER_GROUP, userGroup),
];
