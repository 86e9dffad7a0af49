import type { Fleet } from "../array/fleet.js";
import type { Tasks } from "../common/tasks.js";
import type { Config } from "../config/schema.js";
import type { Store } from "../store/store.js";
import type { Person } from "../workflow/policy/roles.js";
import type { LoadHistory } from "./load/history.js";

/** Who people are. `fresh` is for approvals, where a role that was just taken away must not count. */
export interface Directory {
  person(id: string, freshness?: "fresh"): Promise<Person>;
  /** The user ids in a user group. */
  membersOf(group: string): Promise<string[]>;
}

/** What every use case works with. */
export interface Services {
  config: Config;
  store: Store;
  fleet: Fleet;
  history: LoadHistory;
  directory: Directory;
  tasks: Tasks;
}
