import { seesLdev } from "../permissions.js";
import { badRequest } from "../rejection.js";
import { passes, type Route, type RouteCall } from "../route.js";
import type { ArrayState, HostGroup } from "../state.js";

const HOST_MODE: string = "LINUX/IRIX";
const BY_NUMBER: readonly string[] = ["hostGroupNumber", "hostGroupNumberList"];
const BY_NUMBER_OR_NAME: readonly string[] = [...BY_NUMBER, "hostGroupName"];

function idOf({ portId, hostGroupNumber }: Pick<HostGroup, "portId" | "hostGroupNumber">): string {
  return `${portId},${hostGroupNumber}`;
}

function named({ portId, hostGroupNumber, hostGroupName }: HostGroup): object {
  return { portId, hostGroupNumber, hostGroupName };
}

function isIscsi({ hosts }: ArrayState, portId: string): boolean {
  return hosts.some((each) => each.portId === portId && each.iscsiNames.length > 0);
}

function ports({ state, query }: RouteCall): object {
  const rows = [...new Set(state.hosts.map((each) => each.portId))].map((portId) => ({
    portId,
    portType: isIscsi(state, portId) ? "ISCSI" : "FIBRE",
  }));
  return { data: rows.filter((each) => passes(query, "portType", each.portType)) };
}

function hostGroups({ state, query }: RouteCall): object {
  const shown = (group: HostGroup): object => {
    const basics = { hostGroupId: idOf(group), ...named(group), hostMode: HOST_MODE };
    if (!query.has("portId")) return basics;
    // This name is the target's, not the host's.
    const target = `iqn.1994-04.jp.co.hitachi:rsd.t.${state.serialNumber}.${group.hostGroupNumber}`;
    return { ...basics, hostModeOptions: [], iscsiName: isIscsi(state, group.portId) ? target : undefined };
  };
  return { data: state.hosts.filter((each) => passes(query, "portId", each.portId)).map(shown) };
}

function wwnsOf(group: HostGroup): object[] {
  return group.wwns.map((hostWwn) => ({
    hostWwnId: `${idOf(group)},${hostWwn}`,
    ...named(group),
    hostWwn,
    wwnNickname: "-",
  }));
}

function initiatorsOf(group: HostGroup): object[] {
  return group.iscsiNames.map((iscsiName) => ({
    hostIscsiId: `${idOf(group)},${iscsiName}`,
    ...named(group),
    iscsiName,
    iscsiNickname: "-",
  }));
}

function lunsOf(group: HostGroup, state: ArrayState): object[] {
  const { portId, hostGroupNumber } = group;
  const shared = { portId, hostGroupNumber, hostMode: HOST_MODE, isCommandDevice: false };
  return [...state.ldevs.values()].flatMap(({ ldevId, ports }) =>
    ports
      .filter((port) => idOf(port) === idOf(group) && seesLdev(state, ldevId))
      .map(({ lun }) => ({ lunId: `${idOf(group)},${lun}`, ...shared, lun, ldevId })),
  );
}

/** A list that can be read only for chosen host groups of one port. */
function perGroup(
  path: RegExp,
  selectors: readonly string[],
  rowsOf: (group: HostGroup, state: ArrayState) => object[],
): Route {
  const answer = ({ state, query }: RouteCall): object => {
    const [selector, ...others] = selectors.filter((name) => query.has(name));
    if (!query.has("portId") || !selector || others.length > 0) {
      throw badRequest(`Specify portId and one of ${selectors.join(", ")}.`, "KART20008-E");
    }
    const isChosen = ({ hostGroupNumber, hostGroupName }: HostGroup): boolean =>
      selector === "hostGroupNumberList"
        ? (query.get(selector) ?? "").split(",").includes(String(hostGroupNumber))
        : passes(query, selector, selector === "hostGroupName" ? hostGroupName : hostGroupNumber);
    const groups = state.hosts.filter((each) => passes(query, "portId", each.portId) && isChosen(each));
    return { data: groups.flatMap((group) => rowsOf(group, state)) };
  };
  return { method: "GET", path, answer };
}

export const HOST_ROUTES: readonly Route[] = [
  { method: "GET", path: /^ports$/, answer: ports },
  { method: "GET", path: /^host-groups$/, answer: hostGroups },
  perGroup(/^host-wwns$/, BY_NUMBER_OR_NAME, wwnsOf),
  perGroup(/^host-iscsis$/, BY_NUMBER_OR_NAME, initiatorsOf),
  perGroup(/^luns$/, BY_NUMBER, lunsOf),
];
