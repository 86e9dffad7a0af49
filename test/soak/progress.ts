import { delay } from "../harness/wait.js";
import { STALL_MS } from "./limits.js";

let lastAt = Date.now();
let stalled = false;

export function noteProgress() {
  lastAt = Date.now();
}

/** The soak has no deadline, as a loaded machine is only slow. It gives up, for good, once nothing moves any more. */
export function hasStalled() {
  stalled ||= Date.now() - lastAt > STALL_MS;
  return stalled;
}

/** What `check` gives once that is truthy, or undefined if the run stalls first. */
export async function eventually(check) {
  for (; ; await delay(100)) {
    const found = await check();
    if (found) return found;
    if (hasStalled()) return undefined;
  }
}
