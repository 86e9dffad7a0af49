import { type JobProtocol, jobObjects, type Write } from "./objects-api.js";
import { simpleCommands } from "./simple-api.js";

export function protocolFor({ api }: Write): JobProtocol {
  return api === "simple" ? simpleCommands : jobObjects;
}
