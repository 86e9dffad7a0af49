import { type JobProtocol, jobObjects, type Write } from "./jobs.js";
import { simpleCommands } from "./simple-api-jobs.js";

export function protocolFor({ api }: Write): JobProtocol {
  return api === "simple" ? simpleCommands : jobObjects;
}
