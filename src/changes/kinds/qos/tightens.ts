import type { Settings } from "../../settings.js";

const CEILINGS: readonly string[] = ["upper-iops", "upper-rate"];
const FLOORS: readonly string[] = ["lower-iops", "lower-rate", "priority"];

/** An upper limit that is new or lower, or a lower limit or priority that is lower or gone. Alert times limit nothing. */
export function tightensQos(from: Settings, to: Settings): boolean {
  const none = Number.POSITIVE_INFINITY;
  return (
    CEILINGS.some((key) => Number(to[key] ?? none) < Number(from[key] ?? none)) ||
    FLOORS.some((key) => Number(to[key] ?? 0) < Number(from[key] ?? 0))
  );
}
