import { z } from "zod";
import { NotFound } from "../../common/errors.js";
import { code, didYouMean } from "../../common/text.js";
import { SECOND } from "../../common/time.js";
import { unlessRefused } from "../errors.js";
import { mayBeHostName } from "../hosts/host-name.js";
import type { Host } from "../hosts/hosts.js";
import { CUT_NAME_LENGTH, type GroupPlace, type HostGroup, hostGroupId, listHostGroups } from "../hosts/mapping.js";
import type { StorageArray } from "../storage-array.js";
import type { Volume } from "./volumes.js";

export { type HostGroup, hostGroupId, listHostGroups };

const MAX_SCAN_AGE_MS: number = 30 * SECOND;

/** The names of the host groups, and those of the hosts that are already known. */
export async function hostNames(array: StorageArray): Promise<string[]> {
  const groups = (await listHostGroups(array)).map(({ hostGroupName }) => hostGroupName);
  return [...new Set([...(array.hosts.known?.all ?? []).map(({ name }) => name), ...groups])].sort();
}

/** The whole names of a volume's host groups. The volume itself gives only their first 16 characters. */
export async function hostsOf(array: StorageArray, { ports }: Volume): Promise<string[]> {
  const isWhole = (name: string | undefined): name is string => name !== undefined && name.length < CUT_NAME_LENGTH;
  const groups = ports.every(({ hostGroupName }) => isWhole(hostGroupName))
    ? []
    : await unlessRefused(() => array.cached("host-groups", listHostGroups));
  const names = ports.map((port) => {
    const { hostGroupName: start } = port;
    if (isWhole(start)) return start;
    const group = groups?.find((each) => hostGroupId(each) === hostGroupId(port));
    return group?.hostGroupName ?? (start ? `${start}…` : hostGroupId(port));
  });
  return [...new Set(names)];
}

/** The groups that have this name, or else the one at this port and number: `CL1-A-2` or `CL1-A,2`. */
export function groupsCalled(all: readonly HostGroup[], host: string): HostGroup[] {
  // One host's groups are often spelt differently on two fabrics, and a limit must reach both.
  const named = all.filter(({ hostGroupName }) => hostGroupName.toLowerCase() === host.toLowerCase());
  const [, portId, number] = /^(CL\w+-\w+)[-,](\d+)$/.exec(host.toUpperCase()) ?? [];
  if (named.length > 0) return named;
  return all.filter((group) => group.portId === portId && group.hostGroupNumber === Number(number));
}

/** The host that has this name, or a group of this name. A name that the latest scan lacks may be newer than it. */
async function hostCalled(array: StorageArray, name: string): Promise<Host | undefined> {
  const known = (await array.hosts.read()).named(name);
  if (known) return known;
  await array.inventory.ensure(MAX_SCAN_AGE_MS);
  return (await array.hosts.read()).named(name);
}

/** A group's own name stands for the groups of that name. A host's name stands for all of its groups. */
async function groupsOf(array: StorageArray, name: string): Promise<{ groups: HostGroup[]; host?: Host }> {
  const all = await listHostGroups(array);
  const groups = groupsCalled(all, name);
  if (groups.length > 0) return { groups };
  const groupNames = all.map(({ hostGroupName }) => hostGroupName);
  const host = mayBeHostName(name, groupNames) && (await hostCalled(array, name));
  if (host) {
    // A group's number can be used again, so the name must still fit too.
    const isSame = (group: HostGroup, { hostGroupName: was, ...place }: HostGroup): boolean =>
      hostGroupId(group) === hostGroupId(place) && groupsCalled([group], was).length > 0;
    return { host, groups: all.filter((group) => host.groups.some((known) => isSame(group, known))) };
  }
  const names = [...(array.hosts.known?.all ?? []).map((each) => each.name), ...groupNames];
  const hint = didYouMean(name, names) || " `volume` shows a volume's hosts.";
  throw new NotFound(`${code(array.name)} has no host group called ${code(name)}.${hint}`);
}

function listIn<T>(
  { client }: StorageArray,
  { portId, hostGroupNumber }: GroupPlace,
  collection: string,
  schema: z.ZodType<T>,
): Promise<T[]> {
  return client.list(collection, schema, { query: { portId, hostGroupNumber } });
}

export async function volumeIdsIn(array: StorageArray, groups: readonly GroupPlace[]): Promise<number[]> {
  const lunSchema = z.object({ ldevId: z.number() });
  const luns = await Promise.all(groups.map((group) => listIn(array, group, "luns", lunSchema)));
  return [...new Set(luns.flat().map(({ ldevId }) => ldevId))];
}

/** Every volume that is mapped to the host now, also those that it shares with other hosts. */
export async function volumeIdsOf(array: StorageArray, name: string): Promise<number[]> {
  // An NVM subsystem has no LUNs.
  const mappedTo = async ({ groups, host }: { groups: HostGroup[]; host?: Host }): Promise<number[]> =>
    host?.groups.length === 0 ? host.volumes : volumeIdsIn(array, groups);
  const found = await groupsOf(array, name);
  const ids = await mappedTo(found);
  if (ids.length > 0 || found.host) return ids;
  // An unused group may have the name that the groups in use have in common.
  const host = (await array.hosts.read()).named(name);
  return host?.name.toLowerCase() === name.toLowerCase() ? mappedTo({ groups: host.groups, host }) : [];
}

/** The WWNs and iSCSI names of a host, or of the groups that have this name, each once. */
export async function initiatorsOf(array: StorageArray, name: string): Promise<string[]> {
  return [...new Set((await initiatorsInGroups(array, (await groupsOf(array, name)).groups)).flat())];
}

/** One list for each group. */
export async function initiatorsInGroups(array: StorageArray, groups: readonly GroupPlace[]): Promise<string[][]> {
  const ports = await array.client.list("ports", z.object({ portId: z.string(), portType: z.string().optional() }));
  const wwn = z.object({ hostWwn: z.string() }).transform(({ hostWwn }) => hostWwn.toLowerCase());
  const iscsi = z.object({ iscsiName: z.string() }).transform(({ iscsiName }) => iscsiName);
  const found = groups.map((group) =>
    ports.some(({ portId, portType }) => portId === group.portId && portType === "ISCSI")
      ? listIn(array, group, "host-iscsis", iscsi)
      : listIn(array, group, "host-wwns", wwn),
  );
  return Promise.all(found);
}
