import type { Diagnosis, Metric } from "../../diagnosis/diagnosis.js";
import type { History } from "../../diagnosis/history.js";
import { candidatesIn, type Timeline } from "./report.js";

/** A Slack chart takes at most twenty points. */
const MAX_POINTS: number = 20;

/** The volume's response time beside the load that may explain it. The slowdown fills at most half of the time. */
export function timelineOf({ times, volumes }: History, diagnosis: Diagnosis): Timeline {
  const { volume, slowSince } = diagnosis;
  const slowCount = slowSince === undefined ? 0 : times.filter((time) => time >= slowSince).length;
  const size = Math.max(1, Math.ceil((2 * slowCount) / MAX_POINTS));
  const ends = Array.from({ length: MAX_POINTS }, (_, index) => times.length - index * size)
    .filter((end) => end > 0)
    .reverse();
  const means = (values: Float32Array | undefined): (number | null)[] =>
    ends.map((end) => meanOf([...(values?.subarray(Math.max(0, end - size), end) ?? [])]));
  const metric = metricOf(diagnosis);
  const suspects = candidatesIn(diagnosis).map((each) => each.volume);
  return {
    times: ends.map((end) => times[end - 1] ?? 0),
    responseMs: means(volumes.get(volume)?.responseMs),
    metric,
    // The volume comes first, so that it has the same colour in both charts.
    loads: [volume, ...suspects].map((id) => ({ volume: id, values: means(volumes.get(id)?.[metric]) })),
  };
}

function meanOf(values: readonly number[]): number | null {
  const measured = values.filter(Number.isFinite);
  return measured.length > 0 ? measured.reduce((sum, value) => sum + value) / measured.length : null;
}

function metricOf(diagnosis: Diagnosis): Metric {
  if (diagnosis.verdict === "own-limit") return diagnosis.metric;
  if (diagnosis.verdict === "likely-cause") return diagnosis.contention.metric;
  const { before, now } = diagnosis.load ?? {};
  const grewMoreInRate = before && now && now.mbPerSecond * before.iops > 2 * now.iops * before.mbPerSecond;
  return grewMoreInRate ? "mbPerSecond" : "iops";
}
