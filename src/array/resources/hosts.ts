import { z } from "zod";
import { NotFound } from "../../common/errors.js";
import { code, didYouMean } from "../../common/text.js";
import { unlessRefused } from "../errors.js";
import type { StorageArray } from "../storage-array.js";
import type { Volume } from "./volumes.js";

// The API has no host object. A host is all the host groups, usually one per port, that have its name.

const groupSchema = z.object({
  portId: z.string(),
  hostGroupNumber: z.number(),
  hostGroupName: z.string().default(""),
});
export type HostGroup = z.infer<typeof groupSchema>;
type GroupPlace = Pick<HostGroup, "portId" | "hostGroupNumber">;

/** The array's own id of a host group, such as `CL1-A,2`. */
export function hostGroupId({ portId, hostGroupNumber }: GroupPlace): string {
  return `${portId},${hostGroupNumber}`;
}

export function listHostGroups({ client }: StorageArray): Promise<HostGroup[]> {
  return client.list("host-groups", groupSchema, { heavy: "foreground" });
}

export async function hostNames(array: StorageArray): Promise<string[]> {
  return [...new Set((await listHostGroups(array)).map(({ hostGroupName }) => hostGroupName))].sort();
}

/** The whole names of a volume's host groups. The volume itself gives only their first 16 characters. */
export async function hostsOf(array: StorageArray, { ports }: Volume): Promise<string[]> {
  const isWhole = (name: string | undefined): name is string => name !== undefined && name.length < 16;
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

export async function groupsOf(array: StorageArray, host: string): Promise<HostGroup[]> {
  const all = await listHostGroups(array);
  const found = groupsCalled(all, host);
  if (found.length > 0) return found;
  const hint =
    didYouMean(
      host,
      all.map(({ hostGroupName }) => hostGroupName),
    ) || " `volume` shows a volume's hosts.";
  throw new NotFound(`${code(array.name)} has no host group called ${code(host)}.${hint}`);
}

function listIn<T>(
  { client }: StorageArray,
  { portId, hostGroupNumber }: GroupPlace,
  collection: string,
  schema: z.ZodType<T>,
): Promise<T[]> {
  return client.list(collection, schema, { query: { portId, hostGroupNumber } });
}

export async function volumeIdsOf(array: StorageArray, host: string): Promise<number[]> {
  const lunSchema = z.object({ ldevId: z.number() });
  const luns = await Promise.all((await groupsOf(array, host)).map((group) => listIn(array, group, "luns", lunSchema)));
  return [...new Set(luns.flat().map(({ ldevId }) => ldevId))];
}

/** The host's WWNs and iSCSI names, each once. */
export async function initiatorsOf(array: StorageArray, host: string): Promise<string[]> {
  return [...new Set((await initiatorsInGroups(array, await groupsOf(array, host))).flat())];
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
