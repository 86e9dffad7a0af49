import type { Diagnosis, Metric } from "../../diagnosis/diagnosis.js";
import type { History } from "../../diagnosis/history.js";
import { seriesOf, type Workload } from "../../diagnosis/workload.js";
import { candidatesIn, grownBeside, type Timeline } from "./report.js";

/** A Slack chart takes at most twenty points. */
const MAX_POINTS: number = 20;

/** The victim's response time beside the load that may explain it. The slowdown fills at most half of the time. */
export function timelineOf(history: History, diagnosis: Diagnosis): Timeline {
  const { times } = history;
  const { volume, victim, slowVolumes = victim.volumes, slowSince } = diagnosis;
  const slowCount = slowSince === undefined ? 0 : times.filter((time) => time >= slowSince).length;
  const size = Math.max(1, Math.ceil((2 * slowCount) / MAX_POINTS));
  const ends = Array.from({ length: MAX_POINTS }, (_, index) => times.length - index * size)
    .filter((end) => end > 0)
    .reverse();
  const means = (values: Float32Array | undefined): (number | null)[] =>
    ends.map((end) => meanOf([...(values?.subarray(Math.max(0, end - size), end) ?? [])]));
  const metric = metricOf(diagnosis);
  const own = { ...victim, volume, volumes: slowVolumes };
  const others = diagnosis.verdict === "own-load" ? grownBeside(diagnosis) : candidatesIn(diagnosis);
  return {
    times: ends.map((end) => times[end - 1] ?? 0),
    responseMs: means(seriesOf(history, own.volumes)?.responseMs),
    metric,
    // The victim comes first, so that it has the same colour in both charts.
    loads: [own, ...others].map((each: Workload & { volume: number; measured?: number }) => {
      const scale = each.volumes.length / (each.measured ?? each.volumes.length);
      const values = means(seriesOf(history, each.volumes)?.[metric]).map((value) => value && value * scale);
      return { volume: each.volume, ...(each.host && { host: each.host }), values };
    }),
  };
}

function meanOf(values: readonly number[]): number | null {
  const measured = values.filter(Number.isFinite);
  return measured.length > 0 ? measured.reduce((sum, value) => sum + value) / measured.length : null;
}

function metricOf(diagnosis: Diagnosis): Metric {
  if (diagnosis.verdict === "own-limit") return diagnosis.metric;
  if (diagnosis.verdict === "likely-cause") return diagnosis.contention.metric;
  const { before, now } = (diagnosis.verdict === "own-load" ? diagnosis.grew : undefined) ?? diagnosis.load ?? {};
  const grewMoreInRate = before && now && now.mbPerSecond * before.iops > 2 * now.iops * before.mbPerSecond;
  return grewMoreInRate ? "mbPerSecond" : "iops";
}
