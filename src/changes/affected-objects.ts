import type { MonitoredObject, UpperLimits } from "../array/resources/load.js";
import type { Item, Subject } from "./plan.js";
import { differences, goalFrom, type Settings, withGoal } from "./settings.js";

export type { UpperLimits };

/** A volume or QoS group that a change affects, and whose load the array may be able to measure. */
export interface AffectedObject extends Pick<Subject, "key" | "name"> {
  target: MonitoredObject;
  /** The limits that the change newly puts on it. */
  upperLimits: UpperLimits;
  /** The array measures only what has QoS. If this is left out, the volume is read to find out. */
  hasQos?: { before: boolean; after: boolean };
}

export function upperLimitsOf({ "upper-iops": iops, "upper-rate": rate }: Settings): UpperLimits {
  return { iops: Number(iops) || undefined, mbPerSecond: Number(rate) || undefined };
}

/** For the object whose own QoS settings change. */
export function affectedByOwnLimit(
  { subject: { key, name }, before, after }: Item,
  target: MonitoredObject,
): AffectedObject {
  const upperLimits = upperLimitsOf(withGoal({}, goalFrom(after, differences(before, after))));
  const hasQos = { before: Object.keys(before).length > 0, after: Object.keys(after).length > 0 };
  return { key, name, target, upperLimits, hasQos };
}
