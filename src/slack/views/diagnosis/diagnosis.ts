import type { KnownBlock } from "@slack/types";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatList, formatNumber } from "../../../common/text.js";
import { formatDuration, HOUR, MINUTE, SECOND } from "../../../common/time.js";
import type { Contention, Diagnosis, Finding, Suspect } from "../../../diagnosis/diagnosis.js";
import { candidatesIn, type DiagnosisReport } from "../../../use-cases/diagnosis/report.js";
import { type Answer, actions, sections } from "../blocks.js";
import { commandButton } from "../cards/buttons.js";
import { chartBlocks, sparklines } from "../charts.js";
import { join, type Markup, md, when } from "../markup.js";
import { type Report, reportMessage } from "../report.js";
import { limitButtons, measureButton, raiseButton, whyButton } from "./buttons.js";
import { diagnosisCharts } from "./charts.js";
import { amount, beforeAndNow, labelIn, partName, SOURCES, volumeIn } from "./words.js";

type With<V extends Finding["verdict"]> = Extract<Diagnosis, { verdict: V }>;

/** With less history than this, what looks usual may be the incident itself. */
const SHORT_HISTORY_MS: number = HOUR;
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
  const culprit = diagnosis.verdict === "likely-cause" ? `: ${labelIn(report, diagnosis.suspects[0].volume)}` : "";
  const heading = `${OPENINGS[diagnosis.verdict]}${culprit}`;
  const charts = diagnosisCharts(report);
  const evidence = [
    ...sections(join([explanation(report), ownLoad(report)])),
    ...nextSteps(report),
    ...sections(spotSample(report)),
    ...sections(join(report.problems.map((problem) => md`⚠️ ${problem}`))),
  ];
  const offersMeasuring = canMeasure && mayGainByMeasuring(diagnosis);
  return {
    heading,
    title: md`${heading} (${labelIn(report, diagnosis.volume)} on ${array.name})`,
    body: [...evidence, ...chartBlocks(charts)],
    plainBody: charts.length > 0 ? [...evidence, ...sparklines(charts)] : undefined,
    note: join([sourceNote(report), neighboursNote(report)], " "),
    shortcuts: [
      ...(offersMeasuring ? [measureButton(array, diagnosis.volume)] : []),
      whyButton(array, diagnosis.volume, "Check again", report.since),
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

function fullName(report: DiagnosisReport, id: number): string {
  return volumeName(id, volumeIn(report, id).label);
}

function explanation(report: DiagnosisReport): Markup {
  const { diagnosis, array } = report;
  const name = md`${fullName(report, diagnosis.volume)} on ${code(array.name)}`;
  const { slowSince } = diagnosis;
  const isSlow = slowSince === undefined ? md`${name} is slow.` : md`${name} has been slow since ${when(slowSince)}.`;
  switch (diagnosis.verdict) {
    case "likely-cause":
      return md`${isSlow} ${contended(report, diagnosis.contention)}`;
    case "own-limit":
      return md`${name} ${heldBack(report, diagnosis)}`;
    case "own-load":
      return md`${isSlow} Its own load grew, and no measured neighbour explains the slowdown. Look at what its hosts are running.`;
    case "not-slow":
      return notSlow(report, name);
    case "no-cause":
      return join(
        [
          isSlow,
          diagnosis.contention && contended(report, diagnosis.contention),
          "No measured neighbour's load explains that.",
          diagnosis.neighbours.unmeasured.length > 0
            ? "The cause may be a neighbour that is not measured."
            : "Look for a fault, a rebuild or a copy job on the array.",
        ],
        " ",
      );
    case "not-enough-data":
      return whatIsMissing(report, diagnosis, name);
  }
}

function notSlow({ at, since, measuredSince = at }: DiagnosisReport, name: Markup): Markup {
  if (at - measuredSince < SHORT_HISTORY_MS)
    return md`${name} responds as fast as it has since ${when(measuredSince)}, when its measurements begin. A slowdown that began before then would look usual.`;
  const earlier =
    since === undefined && " If the trouble began hours ago, add `since=` to compare with the time before that.";
  return md`${name} responds as fast as usual. If its application is slow, look at the host and the network.${earlier}`;
}

function contended(report: DiagnosisReport, { part, alsoSlow }: Contention): string {
  if (alsoSlow.length === 0)
    return `The contended part seems to be ${partName(part)}, but no other measured volume there is slow.`;
  const named = alsoSlow.filter((id) => report.volumes.some((each) => each.id === id));
  const rest = alsoSlow.length - named.length;
  const names = [...named.map((id) => code(labelIn(report, id))), ...(rest > 0 ? [formatCount(rest, "other")] : [])];
  return `The contended part is ${partName(part)}, where ${formatList(names)} ${alsoSlow.length > 1 ? "are" : "is"} slow too.`;
}

function heldBack({ asked }: DiagnosisReport, { limit, metric }: With<"own-limit">): string {
  const value = amount(limit[metric] ?? 0, metric);
  const reached = {
    qos: `has reached its QoS limit of ${value}.`,
    "qos-group": `is in QoS group ${limit.of}, whose volumes together have reached its limit of ${value}.`,
    spm: `has reached its SPM limit of ${value}${limit.of ? ` for ${code(limit.of)}` : ""}.`,
  }[limit.type];
  const wanted = asked[metric];
  return wanted === undefined ? reached : `${reached} Its hosts ask for ${amount(wanted, metric)}.`;
}

function whatIsMissing(report: DiagnosisReport, { missing, volume }: With<"not-enough-data">, name: Markup): Markup {
  const { source, array, canMeasure, spotSample: spot, problems } = report;
  if (missing === "idle")
    return md`${name} is idle, so it has no response time to judge. Check that this is the right volume, and that its hosts can reach it.`;
  if (missing === "no-earlier-load")
    return md`${name} has too few earlier measurements to show what is usual for it. Check again in a few minutes.`;
  const lack = md`${name} has no ${missing === "no-recent-load" ? "recent measurements" : "load history"}.`;
  if (source !== "array") {
    const advice =
      problems.length > 0 ? "The warning below says why." : `Check that ${SOURCES[source]} collects this volume.`;
    return md`${lack} ${advice}`;
  }
  const otherSource = "An admin can connect Ops Center Analyzer or Prometheus under `history` in my config.";
  if (!array.hasQos) return md`${lack} This array does not measure its volumes. ${otherSource}`;
  if (spot?.some((each) => each.volume === volume))
    return md`${lack} Check again in a few minutes. If there is still none, ask an admin to check \`history.every\` in my config.`;
  const measure = md`*Measure neighbours* asks to give it and its neighbours the highest limit for a while, which slows nothing down.`;
  return md`${lack} The array measures only volumes that have QoS. ${canMeasure ? measure : otherSource}`;
}

function ownLoad({ diagnosis: { load }, objectiveMs, spotSample: spot }: DiagnosisReport): Markup | undefined {
  if (!load || (spot && !load.before)) return undefined;
  const objective = objectiveMs !== undefined && `\nIts objective is ${amount(objectiveMs, "responseMs")}.`;
  return md`*${load.before ? "Before → now" : "Now"}:* ${beforeAndNow(load)}${objective}`;
}

function nextSteps(report: DiagnosisReport): KnownBlock[] {
  const { diagnosis } = report;
  if (diagnosis.verdict === "own-limit") return actions([commandButton(raiseButton(report, diagnosis), 0)]);
  const suspects = candidatesIn(diagnosis);
  const isAccusation = diagnosis.verdict === "likely-cause";
  const blocks = suspects.flatMap((suspect, index) => {
    const title = `${isAccusation ? "Suspect" : "Busy neighbour"}${suspects.length > 1 ? ` ${index + 1}` : ""}`;
    const lines = [
      md`*${title}:* ${fullName(report, suspect.volume)}`,
      md`*${suspect.before ? "Before → now" : "Now"}:* ${beforeAndNow(suspect, ["iops", "mbPerSecond"])}`,
      isAccusation && !suspect.before && md`It was not measured earlier, so only its share of the load points to it.`,
      md`It shares ${formatList(suspect.shares.map(partName))}.`,
      newerLimit(report, suspect),
      volumeIn(report, suspect.volume).spm && md`It cannot have QoS, so the limit is set on its hosts with SPM.`,
    ];
    const buttons = limitButtons(report, suspect).map((each, place) => commandButton(each, place));
    return [...sections(join(lines)), ...actions(buttons)];
  });
  const caution = md`Nothing shows that the load of the busiest neighbours rose, and the busiest is often innocent. Limit one only if you know that its load is unusual.`;
  return isAccusation || blocks.length === 0 ? blocks : [...sections(caution), ...blocks];
}

/** A load far above the volume's limit was measured before that limit was set. */
function newerLimit(report: DiagnosisReport, { volume, now }: Suspect): Markup | undefined {
  const { limit } = volumeIn(report, volume);
  const metric = (["iops", "mbPerSecond"] as const).find((key) => now[key] > FAR_ABOVE * (limit?.[key] ?? Infinity));
  return (
    metric &&
    md`⚠️ It already has a limit of ${amount(limit?.[metric] ?? 0, metric)}, which these measurements do not show yet. Check again before you limit it further.`
  );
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
