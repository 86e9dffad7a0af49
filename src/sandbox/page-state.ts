import type { Channel, PostedMessage, User, View } from "./slack/model.js";

export interface VolumeTile {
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
