import type { SharedPart, Topology } from "./topology.js";

export interface PartInUse {
  part: SharedPart;
  volumes: number[];
}

const partsOf: WeakMap<Topology, Map<string, PartInUse>> = new WeakMap();

export function keyOf({ type, id }: SharedPart): string {
  return `${type}:${id}`;
}

export function isSamePart(a: SharedPart, b: SharedPart): boolean {
  return a.type === b.type && a.id === b.id;
}

export function distinctParts(parts: readonly SharedPart[]): SharedPart[] {
  return [...new Map(parts.map((part) => [keyOf(part), part])).values()];
}

/** Every part of the array, with the volumes on it. */
export function allParts(topology: Topology): ReadonlyMap<string, PartInUse> {
  let parts = partsOf.get(topology);
  if (!parts) {
    parts = new Map();
    for (const { id, parts: own } of topology.values()) {
      for (const part of own)
        if (!parts.get(keyOf(part))?.volumes.push(id)) parts.set(keyOf(part), { part, volumes: [id] });
    }
    partsOf.set(topology, parts);
  }
  return parts;
}

/** The parts that these volumes use, pools first. */
export function partsInUse(topology: Topology, volumes: readonly number[]): PartInUse[] {
  const keys = new Set(volumes.flatMap((id) => topology.get(id)?.parts.map(keyOf) ?? []));
  const inUse = [...keys].flatMap((key) => allParts(topology).get(key) ?? []);
  return inUse.sort((a, b) => Number(b.part.type === "pool") - Number(a.part.type === "pool"));
}
