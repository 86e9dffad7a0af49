import type { KnownBlock } from "@slack/types";
import { shorten } from "../../../common/text.js";
import { formatDuration, MINUTE, SECOND } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { DiagnosisReport } from "../../../use-cases/diagnosis/report.js";
import { sections } from "../blocks.js";
import { type Chart, sparklinesOf } from "../charts.js";
import { join, type Markup, md } from "../markup.js";
import { labelIn, type Named, UNITS, victimIn } from "./words.js";

/** Slack's limit on the name of a series. */
const MAX_NAME_LENGTH: number = 20;

interface Line extends Named {
  values: readonly (number | null)[];
}

/** The victim's response time, and under it the load of the suspects and of the victim itself. */
export function diagnosisCharts(report: DiagnosisReport): Chart[] {
  const { responseMs, loads, metric } = report.timeline;
  const response = { ...victimIn(report), values: responseMs };
  return [...chartOf(report, "Response time, ms", [response]), ...chartOf(report, `Load, ${UNITS[metric]}`, loads)];
}

/** The same in two lines of text: the response time, and the load that is meant to explain it. */
export function diagnosisSparklines(report: DiagnosisReport): KnownBlock[] {
  const { responseMs, loads, metric } = report.timeline;
  const lineOf = (line: Line | undefined, unit: string): Markup[] =>
    (line ? chartOf(report, unit, [line]) : []).flatMap((chart) =>
      sparklinesOf(chart).map((each) => md`${each} ${unit}`),
    );
  const response = lineOf({ ...victimIn(report), values: responseMs }, UNITS.responseMs);
  return sections(join([...response, ...lineOf(loads[1] ?? loads[0], UNITS[metric])]));
}

/** Slack cannot draw a gap, so a time is left out unless every line has a value for it. */
function chartOf(report: DiagnosisReport, title: string, lines: readonly Line[]): Chart[] {
  const { times } = report.timeline;
  const kept = [...times.keys()].filter((index) => lines.every(({ values }) => values[index] !== null));
  if (kept.length < 2) return [];
  const ages = kept.map((index) => Math.max(0, report.at - (times[index] ?? 0)));
  const categories = [MINUTE, SECOND].map((unitMs) => ages.map((age) => ageLabel(age, unitMs))).find(areDistinct);
  if (!categories) return [];
  const labels = lines.map(({ host, volume }) => shorten(host ?? labelIn(report, volume), MAX_NAME_LENGTH));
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
