import { groupBy } from "../../common/lists.js";
import { findClusters } from "./clusters.js";
import { NVM_SUBSYSTEM, namesForHost } from "./host-name.js";
import { type HostGroup, hostGroupId, type Mapping, mayBeCut } from "./mapping.js";

// The API has no host object, so hosts are worked out from which host groups map which volumes.

/** One server, or one cluster. */
export interface Host {
  name: string;
  /** Empty for an NVM subsystem. */
  groups: HostGroup[];
  /** In order of id. A volume that it shares with other hosts is not among them. */
  volumes: number[];
}

export interface Hosts {
  /** In order of name. */
  all: readonly Host[];
  of(volume: number): Host | undefined;
  /** By its own name, or by the name or the place of one of its groups, in any letter case. */
  named(name: string): Host | undefined;
}

/** The host groups that have one name. */
interface Namesakes {
  number: number;
  name: string;
  groups: HostGroup[];
  /** The numbers of the mappings that it is in. */
  mappings: number[];
}

/** Namesakes that map exactly the same volumes, as the paths of one server do. */
type Server = Namesakes[];

interface Mapped {
  namesakes: Namesakes[];
  volumes: number[];
}

const NAME_ORDER: Intl.Collator = new Intl.Collator("en", { numeric: true });

/** `wholeNames` has the names that volumes cut short, by `hostGroupId`. */
export function groupIntoHosts(
  volumes: Iterable<readonly [number, Mapping]>,
  wholeNames: ReadonlyMap<string, string> = new Map(),
): Hosts {
  const { namesakes, mapped } = collect(volumes, wholeNames);
  const servers = groupBy(namesakes, ({ mappings }) => mappings.join());
  const serverOf = new Map([...servers.values()].flatMap((server) => server.map((each) => [each, server] as const)));
  const shares = mapped.map((each) => ({
    members: new Set(each.namesakes.flatMap((one) => [serverOf.get(one) ?? []])),
    volumes: each.volumes.length,
  }));
  const clusterOf = findClusters<Server>(shares, (members) => namesForHost(namesOf(members.flat())).length > 1);
  const clusters = groupBy(servers.values(), clusterOf);
  const owned = volumesByCluster(
    shares.map(({ members }, index) => [new Set([...members].map(clusterOf)), mapped[index]?.volumes ?? []]),
  );

  const taken = new Set(namesakes.map(({ name }) => name.toLowerCase()));
  const hosts = [...owned].map(([cluster, ids]) => ({ members: clusters.get(cluster) ?? [], ids }));
  const wishes = hosts.map(({ members }) => namesForHost(namesOf(members.flat())));
  const wanted = groupBy(wishes, ([best = ""]) => best.toLowerCase());
  const byName = new Map<string, Host>();
  const byVolume = new Map<number, Host>();
  const all = hosts.map(({ members, ids }, index): Host => {
    const [own, names = []] = [members.flat(), wishes[index]];
    // `host:NAME` must find all of a host's volumes, so a group lends its name only if it maps them all.
    const mapsAll = (name: string): boolean =>
      members.length === 1 && own.some((each) => each.name.toLowerCase() === name);
    const isFree = (name: string): boolean => !taken.has(name) && (wanted.get(name)?.length ?? 0) < 2;
    const name =
      names.find((each) => mapsAll(each.toLowerCase()) || isFree(each.toLowerCase())) ??
      `${names.at(-1)}-${placesOf(own)[0]}`;
    const host = { name, groups: own.flatMap(({ groups }) => groups), volumes: ids.sort((a, b) => a - b) };
    for (const each of [...placesOf(own), ...namesOf(own), name]) byName.set(each.toLowerCase(), host);
    for (const id of ids) byVolume.set(id, host);
    return host;
  });
  return {
    all: all.sort((a, b) => NAME_ORDER.compare(a.name, b.name)),
    of: (volume) => byVolume.get(volume),
    named: (name) => byName.get(name.toLowerCase().replace(",", "-")),
  };
}

function collect(
  volumes: Iterable<readonly [number, Mapping]>,
  wholeNames: ReadonlyMap<string, string>,
): { namesakes: Namesakes[]; mapped: Mapped[] } {
  const namesakes = new Map<string, Namesakes>();
  const places = new Map<string, Namesakes>();
  const called = (name: string): Namesakes => {
    const found = namesakes.get(name.toLowerCase()) ?? { number: namesakes.size, name, groups: [], mappings: [] };
    namesakes.set(name.toLowerCase(), found);
    return found;
  };
  const at = (group: HostGroup): Namesakes => {
    const id = hostGroupId(group);
    const known = places.get(id);
    if (known) return known;
    // Two names that are cut short may be the same only in their first characters.
    const name = (mayBeCut(group) ? wholeNames.get(id) : group.hostGroupName) || id.replace(",", "-");
    const found = called(name);
    found.groups.push({ ...group, hostGroupName: name });
    places.set(id, found);
    return found;
  };
  const mapped = new Map<string, Mapped>();
  const mappedTo = ({ groups, nvmSubsystem }: Mapping): Mapped => {
    const users = new Set(groups.map(at));
    if (groups.length === 0 && nvmSubsystem !== undefined) users.add(called(NVM_SUBSYSTEM + nvmSubsystem));
    const key = Array.from(users, ({ number }) => number)
      .sort((a, b) => a - b)
      .join();
    const known = mapped.get(key);
    if (known) return known;
    for (const each of users) each.mappings.push(mapped.size);
    const found = { namesakes: [...users], volumes: [] };
    mapped.set(key, found);
    return found;
  };
  // Volumes that are mapped alike usually share one object.
  const seen = new Map<Mapping, Mapped>();
  for (const [id, mapping] of volumes) {
    const found = seen.get(mapping) ?? mappedTo(mapping);
    seen.set(mapping, found);
    found.volumes.push(id);
  }
  return { namesakes: [...namesakes.values()], mapped: [...mapped.values()] };
}

/** A volume that several hosts use belongs to none, unless it is one host's and a backup server also sees it. */
function volumesByCluster(shares: readonly [ReadonlySet<Server>, readonly number[]][]): Map<Server, number[]> {
  const sizes = new Map<Server, number>();
  const pairs = new Map<Server, Map<Server, number>>();
  for (const [users, { length }] of shares) {
    for (const user of users) {
      sizes.set(user, (sizes.get(user) ?? 0) + length);
      const other = users.size === 2 ? [...users].find((each) => each !== user) : undefined;
      const partners = pairs.get(user) ?? new Map<Server, number>();
      if (other) pairs.set(user, partners.set(other, (partners.get(other) ?? 0) + length));
    }
  }
  const ownerOf = (users: readonly Server[]): Server | undefined => {
    if (users.length !== 2) return users.length === 1 ? users[0] : undefined;
    const [small, large] = users.toSorted((a, b) => (sizes.get(a) ?? 0) - (sizes.get(b) ?? 0)) as [Server, Server];
    const shared = pairs.get(small)?.get(large) ?? 0;
    return 2 * shared > (sizes.get(small) ?? 0) ? small : undefined;
  };
  const owned = new Map<Server, number[]>();
  for (const [users, volumes] of shares) {
    const owner = ownerOf([...users]);
    if (!owner) continue;
    const ids = owned.get(owner) ?? [];
    for (const id of volumes) ids.push(id);
    owned.set(owner, ids);
  }
  return owned;
}

function namesOf(namesakes: readonly Namesakes[]): string[] {
  return namesakes.map(({ name }) => name).sort(NAME_ORDER.compare);
}

function placesOf(namesakes: readonly Namesakes[]): string[] {
  return namesakes.flatMap(({ groups }) => groups.map((group) => hostGroupId(group).replace(",", "-")));
}
