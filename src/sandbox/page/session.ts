import type { Act } from "../page-server.js";
import type { Snapshot } from "../page-state.js";

/** Who is looking, at what. */
export interface Session {
  user: string;
  /** A channel id, `home`, or on a phone `array`. */
  place: string;
  snapshot: Snapshot;
  /** `message` is the end of a permalink, such as `p1700000000000100`. */
  go(place: string, message?: string): void;
  act(act: Act): Promise<unknown>;
}
