import type { Channel, PostedMessage, User, View } from "./slack/model.js";

/** A volume, or a host with all its volumes. */
export interface VolumeTile {
  /** The volume's id, or the number of the host's volumes. */
  id: string;
  label: string;
  limits: string[];
  /** Absent for a volume with no QoS, as on a real array. */
  load?: { asked: number; served: number; responseMs: number };
}

export interface Suggestion {
  label: string;
  command: string;
}

/** All that the page shows one person. */
export interface Snapshot {
  users: User[];
  channels: Channel[];
  messages: PostedMessage[];
  modal?: View;
  home?: View;
  suggestions: Suggestion[];
  array: { title: string; volumes: VolumeTile[]; writes: string[]; meddlings: string[] };
}
