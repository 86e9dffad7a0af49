import type { Fleet } from "../../array/fleet.js";
import type { Config } from "../../config/schema.js";
import type { Store } from "../../store/store.js";

export interface CheckContext {
  config: Config;
  fleet: Fleet;
  /** Absent where `doctor` finds no store to read, as before the first start. */
  store?: Store;
}
