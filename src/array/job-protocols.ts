import { simpleCommands } from "./command-status.js";
import { type JobProtocol, jobObjects, type Write } from "./jobs.js";

export function protocolFor({ api }: Write): JobProtocol {
  return api === "simple" ? simpleCommands : jobObjects;
}
