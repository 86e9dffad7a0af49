import type { Host, Hosts } from "../../array/hosts/hosts.js";
import { type HostGroup, hostGroupId, mappingOf } from "../../array/hosts/mapping.js";
import { volumeIdsIn } from "../../array/resources/hosts.js";
import { readVolumes, type Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { NotFound } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import type { PlanContext } from "../kind.js";
import { refuseIfTooMany } from "../planner.js";
import { findVolumes } from "./find-volumes.js";
import { similarNames } from "./similar-names.js";
import { workloadField } from "./volume-fields.js";

export { workloadField };

const MAX_SUGGESTED: number = 5;

/** A host with its volumes, or one volume by itself. */
export interface FoundWorkload {
  host?: string;
  volumes: Volume[];
}

export function withVolumeIds({ host, volumes }: FoundWorkload): { host?: string; volumes: number[] } {
  return { ...(host !== undefined && { host }), volumes: volumes.map(({ ldevId }) => ldevId) };
}

/**
 * The volume or the host that has this name. A label wins over a host's bare name. The name of any of a host's groups
 * stands for the whole host.
 */
export function findWorkload(array: StorageArray, name: Selector): Promise<FoundWorkload> {
  return lookUp(array, name, "as scanned");
}

async function lookUp(array: StorageArray, name: Selector, mapping: "as scanned" | "now"): Promise<FoundWorkload> {
  const hostName = hostNameIn(name);
  const asHost = async (): Promise<FoundWorkload | undefined> => {
    if (hostName === undefined) return undefined;
    const host = hostCalled(await array.hosts.read(), hostName);
    const volumes = host
      ? await ownVolumes(array, host, mapping === "now" ? await volumeIdsIn(array, host.groups) : [])
      : [];
    return host && volumes.length > 0 ? { host: host.name, volumes } : undefined;
  };
  // Looking for a label that is not there takes a new scan, so a known host is not looked for as one.
  const known = !(await isLabel(array, name)) && (await asHost());
  if (known) return known;
  try {
    const volumes = await findVolumesOrSuggestHost({ array, maxObjects: Number.POSITIVE_INFINITY }, [name]);
    return "host" in name ? { host: name.host, volumes } : { volumes };
  } catch (error) {
    if (!(error instanceof NotFound)) throw error;
    const found = await asHost();
    if (found) return found;
    throw "label" in name && hostName !== undefined ? await withHostsSuggested(array, hostName, error) : error;
  }
}

/** A number is always read as a volume's id, so a host with such a name needs `host:`. */
async function findVolumesOrSuggestHost(context: PlanContext, names: readonly Selector[]): Promise<Volume[]> {
  const { array } = context;
  try {
    return await findVolumes(context, names);
  } catch (error) {
    const unused = names.filter((each) => "id" in each && !array.inventory.labels.has(each.id)).map(typedOf);
    if (!(error instanceof NotFound) || unused.length === 0) throw error;
    const hosts = await array.hosts.read();
    const typed = unused.find((each) => hosts.named(each));
    if (typed === undefined) throw error;
    throw new NotFound(
      `No volume on ${code(array.name)} has the id ${code(typed)}. Did you mean ${code(`host:${typed}`)}?`,
    );
  }
}

/** Suggests a host instead of listing its volumes. */
async function withHostsSuggested(array: StorageArray, typed: string, ofLabel: NotFound): Promise<NotFound> {
  const word = typed.toLowerCase().replace(/\W+$/, "");
  const { found } = similarNames([word], array.inventory.labels, await array.hosts.read());
  const opening = `No host or volume on ${code(array.name)} is called ${code(typed)}.`;
  if (!found.some((each) => "host" in each))
    return new NotFound(ofLabel.message.replace(/^No volume .*?`\.(?= )/, () => opening));
  const names = found
    .slice(0, MAX_SUGGESTED)
    .map((each) => code("host" in each ? `host:${each.host.name}` : each.label));
  return new NotFound(`${opening} Did you mean ${formatList(names, "or")}?`);
}

/** As `findWorkload`, for a list and for a plan, so it asks what is mapped now. The volumes that no host's name stands for come last, together. */
export async function findWorkloads(context: PlanContext, names: readonly Selector[]): Promise<FoundWorkload[]> {
  const { array } = context;
  const hosts = new Map<string, FoundWorkload>();
  const others: Selector[] = [];
  for (const name of names) {
    const mayBeHost = hostNameIn(name) !== undefined && !(await isLabel(array, name));
    const found = mayBeHost ? await lookUp(array, name, "now") : undefined;
    if (found?.host === undefined) others.push(name);
    else hosts.set(found.host, found);
  }
  const ofHosts = new Set([...hosts.values()].flatMap(({ volumes }) => volumes.map(({ ldevId }) => ldevId)));
  const volumes = (others.length > 0 ? await findVolumesOrSuggestHost(context, others) : []).filter(
    ({ ldevId }) => !ofHosts.has(ldevId),
  );
  refuseIfTooMany(ofHosts.size + volumes.length, context);
  return [...hosts.values(), ...(volumes.length > 0 ? [{ volumes }] : [])];
}

/** The scan may be old. A volume may have left the host since, and one of `mapped` may have joined it. */
async function ownVolumes(array: StorageArray, host: Host, mapped: readonly number[]): Promise<Volume[]> {
  const [known, places] = [new Set(host.volumes), new Set(host.groups.map(hostGroupId))];
  const isOwn = (group: HostGroup): boolean => places.has(hostGroupId(group));
  return [...(await readVolumes(array, [...known, ...mapped])).values()].filter((volume) => {
    const { groups, nvmSubsystem } = mappingOf(volume);
    if (places.size === 0) return nvmSubsystem !== undefined;
    return groups.some(isOwn) && (known.has(volume.ldevId) || groups.every(isOwn));
  });
}

/** A bare name may be a host's, and `label:NAME` may not. */
function hostNameIn(name: Selector): string | undefined {
  if ("host" in name) return name.host;
  return "label" in name && name.typed === undefined ? name.label : undefined;
}

async function isLabel({ inventory }: StorageArray, name: Selector): Promise<boolean> {
  if (!("label" in name)) return false;
  await inventory.ensure(Number.POSITIVE_INFINITY);
  return inventory.search.equalTo(name.label).length > 0;
}

/** Monitoring tools know a host as `ora01.example.com` or `ora01:9100`. */
function hostCalled(hosts: Hosts, name: string): Host | undefined {
  return hosts.named(name) ?? hosts.named(name.replace(/:\d+$/, "")) ?? hosts.named(name.replace(/[.:].*/, ""));
}
