import type { Logger } from "pino";
import type { Tasks } from "../../common/tasks.js";
import { Dispatcher } from "../../store/dispatcher.js";
import type { Office } from "./deliver.js";
import { slackDestination } from "./destination.js";

/** A dispatcher whose only destination is Slack. */
export class Courier extends Dispatcher {
  constructor(office: Office, tasks: Tasks, log: Logger) {
    super(office.store, { slack: slackDestination(office) }, tasks, log);
  }
}
