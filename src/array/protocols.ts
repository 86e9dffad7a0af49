import { type JobProtocol, jobObjects, type Write } from "./jobs.js";

export function protocolFor(_write: Write): JobProtocol {
  return jobObjects;
}
