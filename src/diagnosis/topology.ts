/** A part of the array that several volumes use. */
export interface SharedPart {
  type: "pool" | "port" | "mp-blade" | "cache-partition";
  /** As the array names it, such as `0` or `CL1-A`. */
  id: string;
}

/** An upper limit that applies to a volume. */
export interface UpperLimit {
  /** A `qos-group` limit applies to all members together. */
  type: "qos" | "qos-group" | "spm";
  /** The QoS group's id, or the initiator. */
  of?: string;
  iops?: number;
  mbPerSecond?: number;
}

/** What a diagnosis needs to know of a volume besides its load. */
export interface VolumeFacts {
  id: number;
  label: string;
  /** The host or cluster that uses it. */
  host?: string;
  parts: readonly SharedPart[];
  limits: readonly UpperLimit[];
  hasQos: boolean;
  canHaveQos: boolean;
}

/** An array's volumes, by id. */
export type Topology = ReadonlyMap<number, VolumeFacts>;
