/** Volumes that are mapped to the same members. */
export interface Share<Member> {
  members: ReadonlySet<Member>;
  volumes: number;
}

/** One shared volume makes a cluster of at most this many nodes. On more, it is a library of ISO images. */
const MAX_NODES_ON_ONE_VOLUME: number = 4;

/**
 * Joins the members that work on the same volumes, and gives each its cluster's first member. Members are joined when
 * what they all share is most of what each has. A node's boot volume does not keep it out, and a datastore that is
 * mapped to everyone joins nobody.
 */
export function findClusters<Member>(
  shares: readonly Share<Member>[],
  areNamedAlike: (members: Member[]) => boolean,
): (member: Member) => Member {
  const sharesOf = new Map<Member, Share<Member>[]>();
  const sizes = new Map<Member, number>();
  for (const share of shares) {
    for (const member of share.members) {
      if (!sharesOf.get(member)?.push(share)) sharesOf.set(member, [share]);
      sizes.set(member, (sizes.get(member) ?? 0) + share.volumes);
    }
  }
  const parents = new Map<Member, Member>();
  const rootOf = (member: Member): Member => {
    let root = member;
    for (let parent = parents.get(root); parent !== undefined; parent = parents.get(root)) root = parent;
    if (root !== member) parents.set(member, root);
    return root;
  };
  const sizeOf = (member: Member): number => sizes.get(member) ?? 0;

  const nodesOf = (members: Member[]): Member[] => {
    const smallest = members.reduce((one, other) => (sizeOf(other) < sizeOf(one) ? other : one));
    const shared = (sharesOf.get(smallest) ?? [])
      .filter((share) => members.every((member) => share.members.has(member)))
      .reduce((sum, { volumes }) => sum + volumes, 0);
    const nodes = members.filter((member) => 2 * shared > sizeOf(member));
    // One backup server may see the volumes of a cluster, and of many others too.
    if (nodes.length >= Math.max(2, members.length - 1) && (shared > 1 || nodes.length === members.length))
      return nodes;
    // As many volumes of their own as shared ones fits a small cluster as well as strangers, so the names decide.
    const isHalf = members.every((member) => 2 * shared >= sizeOf(member));
    return isHalf && (shared > 1 || members.length <= MAX_NODES_ON_ONE_VOLUME) && areNamedAlike(members) ? members : [];
  };

  for (const share of shares) {
    const members = [...share.members];
    if (new Set(members.map(rootOf)).size < 2) continue;
    const [first, ...others] = new Set(nodesOf(members).map(rootOf));
    for (const other of others) if (first !== undefined) parents.set(other, first);
  }
  return rootOf;
}
