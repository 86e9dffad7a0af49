import type { DiagnosisInput } from "../diagnosis.js";
import type { Series } from "../history.js";
import { bindingLimit, METRICS } from "../series.js";
import type { Slowdown } from "../slowdown.js";
import { median } from "../statistics.js";

/** A neighbour suffers too from this rise. The bar is lower than the victim's, since the time is already known. */
const ALSO_SLOW_RATIO: number = 1.25;
/** A queue delays all who wait in it, so a neighbour has this share of the victim's delay, unless it takes twice as long. */
const MIN_SHARE_OF_DELAY: number = 0.1;
/** A volume whose load grew this much may be slow for that reason alone, so it says nothing about the part. */
const OWN_GROWTH_RATIO: number = 2;

/**
 * The factor by which a volume has slowed, while the victim's response time has grown by `delayMs`. It is 1 for a
 * volume that is unaffected, and NaN for one that says nothing about its parts.
 */
export function slowedBy(
  { history, topology }: DiagnosisInput,
  id: number,
  slowdown: Slowdown,
  delayMs: number,
): number {
  const series = history.volumes.get(id);
  if (!series) return Number.NaN;

  const { before, latest } = slowdown;
  const [beforeMs, nowMs] = [median(series.responseMs, before), median(series.responseMs, latest)];
  if (Number.isNaN(beforeMs + nowMs) || bindingLimit(history, topology, id, latest)) return Number.NaN;
  if (nowMs < beforeMs * ALSO_SLOW_RATIO || nowMs - beforeMs < Math.min(beforeMs, delayMs * MIN_SHARE_OF_DELAY)) {
    // The same delay would be lost in the response time of a volume that is always slow.
    return delayMs < beforeMs * (ALSO_SLOW_RATIO - 1) ? Number.NaN : 1;
  }
  return nowMs / beforeMs;
}

export function hasGrown(series: Series | undefined, { before, latest }: Slowdown): boolean {
  return METRICS.some(
    (metric) => median(series?.[metric], latest) > OWN_GROWTH_RATIO * median(series?.[metric], before),
  );
}
