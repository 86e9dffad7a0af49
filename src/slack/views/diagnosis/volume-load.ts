import { formatNumber } from "../../../common/text.js";
import { formatDuration, formatTime, HOUR, MINUTE } from "../../../common/time.js";
import type { TypicalLoad } from "../../../diagnosis/diagnosis.js";
import type { History } from "../../../diagnosis/history.js";
import { SOURCE_NAMES } from "../../../diagnosis/history-builder.js";
import { type Condition, isUnusual, type RankedLoad } from "../../../diagnosis/ranking.js";
import type { CurrentLoads } from "../../../use-cases/load/current-load.js";
import type { Chart } from "../charts.js";

export const CONDITION_DISPLAY: Readonly<Record<Condition, { icon: string; words: string }>> = {
  contention: { icon: "🔴", words: "slowed by contention" },
  "own-limit": { icon: "🟠", words: "held by its own limit" },
  "own-load": { icon: "🔺", words: "busier and slower than usual" },
  busier: { icon: "🔺", words: "busier than usual" },
  normal: { icon: "⚪", words: "not held back" },
  stale: { icon: "❔", words: "not measured lately" },
};

const MAX_POINTS: number = 20;

export function describeTypical({ iops, mbPerSecond, responseMs }: TypicalLoad): string {
  const response = responseMs === undefined ? "" : ` · ${responseMs.toFixed(2)} ms`;
  return `${formatNumber(Math.round(iops))} IOPS · ${formatNumber(mbPerSecond)} MB/s${response}`;
}

export function describeVolumeLoad(load: RankedLoad): string {
  const { at, now, usual, condition } = load;
  const { words } = CONDITION_DISPLAY[condition];
  if (condition === "stale") return `${words}. At ${formatTime(at)} it did ${describeTypical(now)}`;
  const asked = now.askedIops === undefined ? "" : `asks for ${formatNumber(Math.round(now.askedIops))} IOPS, gets `;
  const before = usual && isUnusual(load) ? ` (usually ${describeTypical(usual)})` : "";
  return `${words}: ${asked}${describeTypical(now)}${before}`;
}

/** Where the measurements come from, how old they are, and what is wrong with them. */
export function describeOrigin({ loads, history, problems }: CurrentLoads): string {
  const newest = loads.reduce((time, { at }) => Math.max(time, at), 0);
  const isLive = newest > (history.times.at(-1) ?? 0) || history.source === "array";
  const origin = `Measured ${formatTime(newest)} by ${isLive ? "the array" : SOURCE_NAMES[history.source]}.`;
  return [...(loads.length > 0 ? [origin] : []), ...problems].join(" ");
}

/** A volume's last hour. Times at which it was not measured are left out, so that they do not read as zero. */
export function historyCharts({ times, volumes }: History, volume: number, now: number): Chart[] {
  const series = volumes.get(volume);
  if (!series) return [];
  const metrics = [
    ["IOPS, last hour", "IOPS", series.iops],
    ["Response time in ms, last hour", "Response time", series.responseMs],
  ] as const;
  return metrics.flatMap(([title, name, values]) => {
    const measured = times.flatMap((at, index) => {
      const value = values[index] ?? Number.NaN;
      return at >= now - HOUR && !Number.isNaN(value) ? [{ ageMs: Math.max(0, now - at), value }] : [];
    });
    const stride = Math.ceil(measured.length / MAX_POINTS);
    const unit = (measured[0]?.ageMs ?? 0) > MAX_POINTS * MINUTE ? MINUTE : 1;
    const points = new Map(
      measured
        .filter((_, index) => (measured.length - 1 - index) % stride === 0)
        .map(({ ageMs, value }) => [`-${formatDuration(Math.round(ageMs / unit) * unit)}`, value]),
    );
    return points.size > 1 ? [{ title, categories: [...points.keys()], series: { [name]: [...points.values()] } }] : [];
  });
}
