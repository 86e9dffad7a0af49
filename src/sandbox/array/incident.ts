import { Refusal } from "../../common/errors.js";
import { HOUR, MINUTE } from "../../common/time.js";
import type { SimulatedArray } from "./simulator.js";

export const VICTIM_ID: number = 1024;
export const CULPRIT_ID: number = 1050;
/** The busiest volume in the pool, which is doing what it always does. */
export const BYSTANDER_ID: number = 2817;

/** Twenty minutes ago `batch_01`, which has no QoS, began to fill the pool that it shares with `payments_db`. */
export function startIncident(array: SimulatedArray): void {
  const { capacity, ldevs } = array.state;
  const culprit = ldevs.get(CULPRIT_ID);
  if (!culprit || !ldevs.has(BYSTANDER_ID)) {
    throw new Refusal("The array has too few volumes for the incident. Raise --volumes to 40, or leave it out.");
  }
  culprit.qos = {};
  const longAgo = 48 * HOUR;
  capacity.poolIops = 42_000;
  array.setDemand(BYSTANDER_ID, { iops: 20_000 }, longAgo);
  array.setDemand(CULPRIT_ID, { iops: 1500 }, longAgo);
  array.setDemand(CULPRIT_ID, { iops: 16_000 }, 20 * MINUTE);
}
