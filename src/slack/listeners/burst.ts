import { pause } from "../../common/time.js";

/** Interactions that arrive closer together than this are a burst. */
const GAP_MS: number = 5;
const MAX_WAIT_MS: number = 100;

let lastArrival: number = Number.NEGATIVE_INFINITY;

/** Lets every interaction of a burst be acknowledged before work on them begins. A lone interaction does not wait. */
export async function waitForEndOfBurst(): Promise<void> {
  const arrival = performance.now();
  const isBurst = arrival - lastArrival < GAP_MS;
  lastArrival = arrival;
  if (!isBurst) return;
  do await pause(GAP_MS);
  while (performance.now() < Math.min(lastArrival + GAP_MS, arrival + MAX_WAIT_MS));
}
