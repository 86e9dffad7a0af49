import type { KnownBlock } from "@slack/types";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatNumber } from "../../../common/text.js";
import { formatDuration, MINUTE, SECOND } from "../../../common/time.js";
import type { Diagnosis, Finding, WorkloadLoad } from "../../../diagnosis/diagnosis.js";
import { METRICS } from "../../../diagnosis/series.js";
import { candidatesIn, type DiagnosisReport, grownBeside } from "../../../use-cases/diagnosis/report.js";
import { type Answer, actions, sections } from "../blocks.js";
import { commandButton } from "../cards/buttons.js";
import { chartBlocks } from "../charts.js";
import { join, type Markup, md } from "../markup.js";
import { type Report, reportMessage } from "../report.js";
import { limitButtons, measureButton, proposal, raiseButton, whyButton } from "./buttons.js";
import { diagnosisCharts, diagnosisSparklines } from "./charts.js";
import { advice, explanation } from "./explanation.js";
import {
  amount,
  amounts,
  beforeAndNow,
  labelIn,
  partName,
  plainName,
  plainNames,
  SOURCES,
  victimIn,
  volumeIn,
} from "./words.js";

const FAR_ABOVE: number = 1.2;

const OPENINGS: Readonly<Record<Finding["verdict"], string>> = {
  "likely-cause": "Likely cause",
  "own-limit": "Held back by its own limit",
  "own-load": "Its own load",
  "not-slow": "Not slow",
  "no-cause": "No cause found",
  "not-enough-data": "Not enough data",
};

/** The answer comes first, then the evidence with its buttons, and then the charts, so that a phone shows what matters. */
export function diagnosisView(report: DiagnosisReport): Report {
  const { diagnosis, array, canMeasure } = report;
  const culprit = diagnosis.verdict === "likely-cause" ? `: ${plainNames(report, diagnosis.suspects)}` : "";
  const heading = `${OPENINGS[diagnosis.verdict]}${culprit}`;
  const charts = diagnosisCharts(report);
  const warnings = [...report.problems, limitInForce(report)].filter(Boolean);
  const evidence = [
    ...sections(join([explanation(report), ownLoad(report), ...otherLoads(report), spotSample(report)])),
    ...sections(join([warnings.length > 0 && md`⚠️ ${warnings.join(" ")}`, limitAdvice(report) ?? advice(report)])),
    ...nextSteps(report),
  ];
  const offersMeasuring = canMeasure && mayGainByMeasuring(diagnosis);
  return {
    heading,
    title: md`${heading} (${plainName(report, victimIn(report))} on ${array.name})`,
    body: [...evidence, ...chartBlocks(charts)],
    plainBody: charts.length > 0 ? [...evidence, ...diagnosisSparklines(report)] : undefined,
    note: join([sourceNote(report), neighboursNote(report)], " "),
    shortcuts: [
      ...(offersMeasuring ? [measureButton(array, diagnosis.victim)] : []),
      whyButton(array, diagnosis.victim, "Check again", report.since),
    ],
  };
}

function mayGainByMeasuring(diagnosis: Diagnosis): boolean {
  if (diagnosis.verdict === "not-enough-data") return diagnosis.missing !== "idle";
  return diagnosis.verdict === "likely-cause" || diagnosis.verdict === "no-cause";
}

/** A diagnosis for a channel. */
export function diagnosisMessage(report: DiagnosisReport): Answer {
  const view = diagnosisView(report);
  const paging = { page: 1, commandFor: (): string => "", shared: true };
  const plainBlocks = view.plainBody && reportMessage({ ...view, body: view.plainBody }, paging).blocks;
  return { ...reportMessage(view, paging), plainBlocks };
}

function ownLoad({ diagnosis: { load }, objectiveMs, spotSample: spot }: DiagnosisReport): Markup | undefined {
  if (!load || (spot && !load.before)) return undefined;
  const objective = objectiveMs !== undefined && `\nIts objective is ${amount(objectiveMs, "responseMs")}.`;
  return md`*${load.before ? "Before → now" : "Now"}:* ${beforeAndNow(load)}${objective}`;
}

/** One line for each host or volume that the answer points to. */
function otherLoads(report: DiagnosisReport): Markup[] {
  const { diagnosis } = report;
  const line = (title: string, load: WorkloadLoad): Markup =>
    md`*${title}:* ${describe(report, load)}: ${load.measured !== undefined && "about "}${beforeAndNow(load, METRICS)}`;
  if (diagnosis.verdict === "likely-cause") return diagnosis.suspects.map((each) => line("Suspect", each));
  if (diagnosis.busiest) return diagnosis.busiest.map((each) => line("Busy neighbour", each));
  if (diagnosis.verdict !== "no-cause" || !diagnosis.use?.users.length)
    return grownBeside(diagnosis).map((each) => line("What grew", each));

  const { part, users, metric } = diagnosis.use;
  const rows = users.map((each) => md`• ${describe(report, each)}: ${beforeAndNow(each, [metric])}`);
  return [md`*These use ${partName(part)} most:*`, ...rows];
}

function describe(report: DiagnosisReport, { host, volume, volumes, measured }: WorkloadLoad): string {
  if (host !== undefined)
    return `host ${code(host)}, ${formatCount(volumes.length, "volume")}${measured === undefined ? "" : ` (${measured} measured)`}`;
  const named = volumeIn(report, volume);
  return `${volumeName(volume, named.label)}${named.host === undefined ? "" : ` of host ${code(named.host)}`}`;
}

function limitAdvice(report: DiagnosisReport): Markup | undefined {
  const { diagnosis } = report;
  if (diagnosis.verdict !== "likely-cause") {
    return (
      diagnosis.busiest &&
      md`Nothing shows that these loads rose, and the busiest is often innocent. Limit one only if you know that its load is unusual.`
    );
  }
  const { limit, suspects } = diagnosis;
  const [proposed, count] = [proposal(report, suspects, limit), suspects.flatMap(({ volumes }) => volumes).length];
  const offer = md`*Limit* proposes ${amounts(proposed)}${count > 1 && " in total"}`;
  const doubt = !suspects[0].before && "It was not measured earlier, so only its share of the load points to it. ";
  if (METRICS.some((metric) => proposed[metric] !== limit[metric]))
    return md`${doubt}${offer}, which is the least that this array allows for ${formatCount(count, "volume")}.`;
  return doubt
    ? md`${doubt}${offer}, which is half of its load.`
    : md`${offer}, which brings ${suspects.length > 1 ? "all of them" : "it"} back to about the usual load.`;
}

function nextSteps(report: DiagnosisReport): KnownBlock[] {
  const { diagnosis } = report;
  const buttons = diagnosis.verdict === "own-limit" ? [raiseButton(report, diagnosis)] : limitButtons(report);
  return actions(buttons.map((each, place) => commandButton(each, place)));
}

/** Says that a suspect is limited already. A load far above its limit was measured before that limit was set. */
function limitInForce(report: DiagnosisReport): string | undefined {
  for (const { host, volume, volumes, now } of candidatesIn(report.diagnosis)) {
    const name = host === undefined ? code(labelIn(report, volume)) : `host ${code(host)}`;
    const total = report.totals?.find((each) => each.volume === volume);
    const own = volumeIn(report, volume).limit;
    const sharing = total || own?.type === "qos-group" ? 1 : volumes.length;
    const isNewer = METRICS.some(
      (metric) => now[metric] > FAR_ABOVE * sharing * ((total ?? own)?.[metric] ?? Infinity),
    );
    const has = total
      ? `${total.id} already limits ${name}, with a total of ${amounts(total)}.`
      : `There is a limit on ${name} already.`;
    if (isNewer) return `${has} These measurements do not show it yet, so check again before you limit it further.`;
    if (total) return has;
  }
  return undefined;
}

function spotSample(report: DiagnosisReport): Markup {
  if (!report.spotSample) return md``;
  const rows = report.spotSample.map((each) => md`• ${code(labelIn(report, each.volume))} ${beforeAndNow(each)}`);
  return join([
    md`*Sampled just now*`,
    ...rows,
    "This shows one second, and only volumes that have QoS. It cannot show what is usual or whose load rose. The busiest neighbour is often innocent.",
  ]);
}

export function sourceSentence(source: DiagnosisReport["source"], measuredAt: number, now: number): string {
  const ageMs = Math.max(SECOND, now - measuredAt);
  const unitMs = ageMs < MINUTE ? SECOND : MINUTE;
  return `Measured by ${SOURCES[source]}, most recently ${formatDuration(Math.round(ageMs / unitMs) * unitMs)} ago.`;
}

function sourceNote({ source, at, diagnosis: { measuredAt } }: DiagnosisReport): string {
  return measuredAt === undefined
    ? `The load history comes from ${SOURCES[source]}.`
    : sourceSentence(source, measuredAt, at);
}

function neighboursNote({ diagnosis: { neighbours } }: DiagnosisReport): string {
  const { count, unmeasured } = neighbours;
  if (count === 0) return "It has no neighbours.";
  if (unmeasured.length === 0)
    return count === 1 ? "Its one neighbour is measured." : `All ${formatNumber(count)} neighbours are measured.`;
  return `${formatNumber(unmeasured.length)} of ${formatCount(count, "neighbour")} ${unmeasured.length === 1 ? "is" : "are"} not measured.`;
}
