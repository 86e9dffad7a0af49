import type { Act } from "../page-server.js";
import type { Snapshot } from "../page-state.js";

/** Who is looking, at what. */
export interface Session {
  user: string;
  /** A channel id, `home`, or on a phone `array`. */
  place: string;
  snapshot: Snapshot;
  go(place: string): void;
  act(act: Act): Promise<unknown>;
}
