import { createLog } from "../../src/common/log.js";
import { Tasks } from "../../src/common/tasks.js";
import { configSchema } from "../../src/config/schema.js";

/** What a front end other than Slack would give the use cases of a running world. `person` is everyone in it. */
export function servicesOf({ service: { store, fleet, history }, settings }, person) {
  return {
    config: configSchema.parse(settings),
    store,
    fleet,
    history,
    directory: { person: async () => person, membersOf: async () => [] },
    tasks: new Tasks(createLog({ level: "error", secrets: [], output: { write() {} } })),
  };
}
