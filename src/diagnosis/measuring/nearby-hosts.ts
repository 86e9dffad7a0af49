import { groupBy } from "../../common/lists.js";
import { distinctParts, keyOf } from "../parts.js";
import type { SharedPart, Topology, VolumeFacts } from "../topology.js";
import type { Workload } from "../workload.js";

/** A host, or a volume that has none, with those of its volumes that can weigh on the victim. */
export interface NearbyHost extends Workload {
  /** Whether it shares a pool or a port with the victim. If so, `volumes` and `parts` are only about those. */
  isClose: boolean;
  parts: SharedPart[];
}

function isClosePart({ type }: SharedPart): boolean {
  return type === "pool" || type === "port";
}

/** How many of pool and port a host shares, or else a fraction for blade and partition. */
function closenessOf({ isClose, parts }: NearbyHost): number {
  const types = new Set(parts.map(({ type }) => type));
  // Far more hosts share a port than fill it, so the pool counts for more.
  return isClose ? types.size + (types.has("pool") ? 0.5 : 0) : types.size / 4;
}

/** The hosts on the victim's parts, closest first, and then largest first. Volumes that cannot have QoS are left out. */
export function nearbyHosts(topology: Topology, victim: Workload): NearbyHost[] {
  const own = new Set(victim.volumes);
  const ownParts = new Set(victim.volumes.flatMap((id) => topology.get(id)?.parts.map(keyOf) ?? []));
  const sharedBy = ({ parts }: VolumeFacts): SharedPart[] => parts.filter((part) => ownParts.has(keyOf(part)));
  const nearby = [...topology.values()].filter(
    (volume) => !own.has(volume.id) && volume.canHaveQos && sharedBy(volume).length > 0,
  );
  const hosts = [...groupBy(nearby, ({ host, id }) => host ?? id)].map(([key, all]): NearbyHost => {
    const close = all.filter((volume) => sharedBy(volume).some(isClosePart));
    const isClose = close.length > 0;
    const volumes = isClose ? close : all;
    const parts = volumes.flatMap(sharedBy).filter((part) => isClosePart(part) === isClose);
    return {
      ...(typeof key === "string" && { host: key }),
      volumes: volumes.map(({ id }) => id).sort((a, b) => a - b),
      isClose,
      parts: distinctParts(parts),
    };
  });
  return hosts
    .map((host) => ({ host, closeness: closenessOf(host) }))
    .sort((a, b) => b.closeness - a.closeness || b.host.volumes.length - a.host.volumes.length)
    .map(({ host }) => host);
}
