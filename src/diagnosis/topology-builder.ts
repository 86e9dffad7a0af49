import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { Mappings } from "../array/hosts/directory.js";
import type { Hosts } from "../array/hosts/hosts.js";
import { mappingOf, mappingSchema } from "../array/hosts/mapping.js";
import type { QosGroup } from "../array/resources/qos-groups.js";
import type { SpmEntry } from "../array/resources/spm.js";
import { hasQos, isMapped, type Volume } from "../array/resources/volumes.js";
import { forEachYielding } from "../common/lists.js";
import type { SharedPart, Topology, UpperLimit, VolumeFacts } from "./topology.js";

const amount = z.number().optional();

/** A volume's facts without its id and label. Many volumes have the same, so they share one object. */
const profileSchema = z.object({
  parts: z.array(z.object({ type: z.enum(["pool", "port", "mp-blade", "cache-partition"]), id: z.string() })),
  limits: z.array(z.object({ type: z.literal("qos"), iops: amount, mbPerSecond: amount })),
  /** Missing from what earlier releases stored. */
  mapping: mappingSchema.optional(),
  hasQos: z.boolean(),
  canHaveQos: z.boolean(),
});
type Profile = z.infer<typeof profileSchema>;

export const packedVolumesSchema = z.object({
  profiles: z.array(profileSchema),
  volumes: z.array(z.tuple([z.number(), z.string(), z.number()])),
});
export type PackedVolumes = z.infer<typeof packedVolumesSchema>;

function limitOf(iops?: number | null, mbPerSecond?: number | null): Pick<UpperLimit, "iops" | "mbPerSecond">[] {
  return iops || mbPerSecond ? [{ ...(iops && { iops }), ...(mbPerSecond && { mbPerSecond }) }] : [];
}

function profileOf(volume: Volume): Profile {
  const part = (type: SharedPart["type"], id: number | string | undefined): SharedPart[] =>
    id === undefined ? [] : [{ type, id: String(id) }];
  return {
    parts: [
      ...part("pool", volume.poolId),
      ...[...new Set(volume.ports.map(({ portId }) => portId))].flatMap((portId) => part("port", portId)),
      ...part("mp-blade", volume.mpBladeId),
      ...part("cache-partition", volume.clprId),
    ],
    limits: limitOf(volume.qos?.upperIops, volume.qos?.upperTransferRate).map((limit) => ({ type: "qos", ...limit })),
    mapping: mappingOf(volume),
    hasQos: hasQos(volume),
    canHaveQos: isMapped(volume) && !volume.attributes.includes("JNL"),
  };
}

/** The limits that are not stored on the volumes themselves, by volume id. */
export type OtherLimits = ReadonlyMap<number, readonly UpperLimit[]>;

export function otherLimitsOf(groups: readonly QosGroup[], spm: readonly SpmEntry[]): OtherLimits {
  const limits = new Map<number, UpperLimit[]>();
  const add = (id: number, limit: UpperLimit): unknown => limits.set(id, [...(limits.get(id) ?? []), limit]);
  for (const { id, threshold, volumeIds } of groups) {
    for (const limit of limitOf(threshold?.upperIops, threshold?.upperTransferRate)) {
      for (const volume of volumeIds) add(volume, { type: "qos-group", of: String(id), ...limit });
    }
  }
  for (const { ldevId, initiator, upperLimitForIops, upperLimitForTransferRate } of spm) {
    for (const limit of limitOf(upperLimitForIops, upperLimitForTransferRate)) {
      add(ldevId, { type: "spm", of: initiator, ...limit });
    }
  }
  return limits;
}

/** What a scan found out about each volume, in a form that is small enough to keep. */
export class TopologyBuilder {
  readonly #profiles: Profile[];
  readonly #positions: Map<string, number>;
  readonly #volumes: Map<number, PackedVolumes["volumes"][number]>;
  #mappings: Mappings | undefined;

  constructor({ profiles, volumes }: PackedVolumes = { profiles: [], volumes: [] }) {
    this.#profiles = profiles;
    this.#positions = new Map(profiles.map((profile, position) => [JSON.stringify(profile), position]));
    this.#volumes = new Map(volumes.map((volume) => [volume[0], volume]));
  }

  get size(): number {
    return this.#volumes.size;
  }

  /** False for what an earlier release stored. */
  get knowsHosts(): boolean {
    return this.#profiles.every(({ mapping }) => mapping);
  }

  get mappings(): Mappings {
    this.#mappings ??= [...this.#volumes.values()].flatMap(([id, , position]) => {
      const mapping = this.#profiles[position]?.mapping;
      return mapping ? [[id, mapping] as const] : [];
    });
    return this.#mappings;
  }

  add(volume: Volume): void {
    const profile = profileOf(volume);
    const text = JSON.stringify(profile);
    const position = this.#positions.get(text) ?? this.#profiles.push(profile) - 1;
    this.#positions.set(text, position);
    const before = this.#profiles[this.#volumes.get(volume.ldevId)?.[2] ?? -1];
    if (!isDeepStrictEqual(before?.mapping, profile.mapping)) this.#mappings = undefined;
    this.#volumes.set(volume.ldevId, [volume.ldevId, volume.label, position]);
  }

  remove(id: number): void {
    if (this.#volumes.delete(id)) this.#mappings = undefined;
  }

  pack(): PackedVolumes {
    return { profiles: this.#profiles, volumes: [...this.#volumes.values()] };
  }

  async build(hosts: Hosts, arrayHasQos: boolean, otherLimits?: OtherLimits): Promise<Topology> {
    const topology = new Map<number, VolumeFacts>();
    await forEachYielding(this.#volumes.values(), ([id, label, position]) => {
      const profile = this.#profiles[position];
      if (!profile) return;
      const others = otherLimits?.get(id);
      const limits = others ? [...profile.limits, ...others] : profile.limits;
      const canHaveQos = arrayHasQos && profile.canHaveQos;
      topology.set(id, {
        id,
        label,
        host: hosts.of(id)?.name,
        parts: profile.parts,
        limits,
        hasQos: profile.hasQos,
        canHaveQos,
      });
    });
    return topology;
  }
}
