import { shorten } from "../../../common/text.js";
import { formatDuration, MINUTE, SECOND } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { DiagnosisReport } from "../../../use-cases/diagnosis/report.js";
import type { Chart } from "../charts.js";
import { labelIn, UNITS } from "./words.js";

/** Slack's limit on the name of a series. */
const MAX_NAME_LENGTH: number = 20;

interface Line {
  volume: number;
  values: readonly (number | null)[];
}

/** The volume's response time, and under it the load of the suspects and of the volume itself. */
export function diagnosisCharts(report: DiagnosisReport): Chart[] {
  const { responseMs, loads, metric } = report.timeline;
  const response = { volume: report.diagnosis.volume, values: responseMs };
  return [...chartOf(report, "Response time, ms", [response]), ...chartOf(report, `Load, ${UNITS[metric]}`, loads)];
}

/** Slack cannot draw a gap, so a time is left out unless every line has a value for it. */
function chartOf(report: DiagnosisReport, title: string, lines: readonly Line[]): Chart[] {
  const { times } = report.timeline;
  const kept = [...times.keys()].filter((index) => lines.every(({ values }) => values[index] !== null));
  if (kept.length < 2) return [];
  const ages = kept.map((index) => Math.max(0, report.at - (times[index] ?? 0)));
  const categories = [MINUTE, SECOND].map((unitMs) => ages.map((age) => ageLabel(age, unitMs))).find(areDistinct);
  if (!categories) return [];
  const labels = lines.map(({ volume }) => shorten(labelIn(report, volume), MAX_NAME_LENGTH));
  const names = areDistinct(labels) ? labels : lines.map(({ volume }) => formatVolumeId(volume));
  const series = lines.map(({ values }, line) => [names[line], kept.map((index) => values[index] ?? 0)]);
  return [{ title, categories, series: Object.fromEntries(series) }];
}

function ageLabel(ageMs: number, unitMs: number): string {
  const whole = Math.round(ageMs / unitMs) * unitMs;
  return whole === 0 ? "now" : `-${formatDuration(whole)}`;
}

function areDistinct(texts: readonly string[]): boolean {
  return new Set(texts).size === texts.length;
}
