import type { Monitored } from "../array/monitor.js";
import { type Item, type Subject, volumeKey } from "./plan.js";
import { differences, goalFrom, type Settings, withGoal } from "./settings.js";
import { volumeName } from "./volumes.js";

export interface Ceiling {
  iops?: number;
  mbPerSecond?: number;
}

/** Something that feels a change, and that the array may have live figures for. */
export interface Gauge extends Pick<Subject, "key" | "name"> {
  target: Monitored;
  /** The limits that the change newly puts on it. */
  ceiling: Ceiling;
  /** The array promises figures only for what has QoS. Where the plan does not tell, the volume is asked. */
  hasQos?: { before: boolean; after: boolean };
}

export function ceilingOf({ "upper-iops": iops, "upper-rate": rate }: Settings): Ceiling {
  return { iops: Number(iops) || undefined, mbPerSecond: Number(rate) || undefined };
}

/** For the object whose own QoS settings change. */
export function limitGauge({ subject: { key, name }, before, after }: Item, target: Monitored): Gauge {
  const ceiling = ceilingOf(withGoal({}, goalFrom(after, differences(before, after))));
  const hasQos = { before: Object.keys(before).length > 0, after: Object.keys(after).length > 0 };
  return { key, name, target, ceiling, hasQos };
}

/** For a volume that comes under a limit kept elsewhere: a group's, or a host's. */
export function volumeGauge({ id, label }: Subject["volumes"][number], ceiling: Ceiling): Gauge {
  return { key: volumeKey(id), name: volumeName(id, label), target: { volume: id }, ceiling };
}
