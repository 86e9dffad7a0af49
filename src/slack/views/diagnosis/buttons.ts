import type { StorageArray } from "../../../array/storage-array.js";
import { ATTRIBUTES } from "../../../changes/kinds/qos/attributes.js";
import { MAX_SPM } from "../../../changes/kinds/spm/index.js";
import { formatTime } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { Finding, Metric, Suspect, TotalLimit } from "../../../diagnosis/diagnosis.js";
import { METRICS } from "../../../diagnosis/series.js";
import type { Workload } from "../../../diagnosis/workload.js";
import { qosMeasure } from "../../../use-cases/commands/qos-measure.js";
import { candidatesIn, type DiagnosisReport } from "../../../use-cases/diagnosis/report.js";
import { withArray } from "../../commands/slash-command.js";
import type { CommandButton } from "../cards/buttons.js";
import { labelIn, type Named, partName, plainName, plainNames, typedName, victimIn, volumeIn } from "./words.js";

/** Long enough for most batch jobs, and short enough to be forgotten safely. */
export const DURATION: string = "2h";
const QOS_KEY = { iops: "upper-iops", mbPerSecond: "upper-rate" } as const;
const LIMIT_KEY = { iops: "iops", mbPerSecond: "rate" } as const;

function clamp(value: number, min: number, max: number): number {
  return Math.min(max, Math.max(min, Math.round(value)));
}

function quoted(text: string): string {
  return `"${text.replace(/["“”`\\]/g, "'")}"`;
}

function qosLimit(metric: Metric, value: number): string {
  const { min, max } = ATTRIBUTES[QOS_KEY[metric]];
  return `${QOS_KEY[metric]}=${clamp(value, min, max)}`;
}

function formButton(
  { array }: { array: Pick<StorageArray, "key"> },
  label: string,
  change: string,
  reason: string,
): CommandButton {
  return { ...withArray(array, label, `${change} for=${DURATION} reason=${quoted(reason)}`), opensForm: true };
}

/** The first button covers every suspect of an accusation with one total. The others each cover one. */
export function limitButtons(report: DiagnosisReport): CommandButton[] {
  const { diagnosis } = report;
  const suspects = candidatesIn(diagnosis);
  const forOne = (suspect: Suspect, label: string): CommandButton =>
    limitButton(report, label, [suspect], { [suspect.suggestedLimit.metric]: suspect.suggestedLimit.value });
  const nameOf = ({ host, volume }: Suspect): string => host ?? labelIn(report, volume);
  if (diagnosis.verdict !== "likely-cause")
    return suspects.map((each) => forOne(each, suspects.length > 1 ? `Limit ${nameOf(each)}` : "Limit"));
  const singly = suspects.length > 1 ? suspects.map((each) => forOne(each, `Only ${nameOf(each)}`)) : [];
  return [{ ...limitButton(report, "Limit", suspects, diagnosis.limit), style: "primary" }, ...singly];
}

function limitButton(
  report: DiagnosisReport,
  label: string,
  suspects: readonly Suspect[],
  total: TotalLimit,
): CommandButton {
  const { diagnosis } = report;
  const [victim, names] = [victimIn(report), plainNames(report, suspects)];
  const evidence =
    diagnosis.verdict === "likely-cause" && suspects[0]?.before
      ? `the load of ${names} rose on ${partName(diagnosis.contention.part)}`
      : `${names} is a busy neighbour whose usual load is unknown`;
  const reason = `${nameAtSentenceStart(report, victim)} ${diagnosis.verdict === "not-enough-data" ? "seems" : "is"} slow, and ${evidence}.`;
  const typed = suspects.map((each) => typedName(report, each));
  return limitFormButton(report.array, label, {
    names: typed,
    total: proposal(report, suspects, total),
    victim: typedName(report, victim),
    reason,
  });
}

/** The total, raised to the least that the array takes for that many volumes. */
export function proposal(
  { leastPerVolume }: DiagnosisReport,
  suspects: readonly Suspect[],
  total: TotalLimit,
): TotalLimit {
  const count = suspects.flatMap(({ volumes }) => volumes).length;
  const atLeast = (metric: Metric): number | undefined =>
    total[metric] && Math.max(total[metric], count * (leastPerVolume?.[metric] ?? 0));
  return { iops: atLeast("iops"), mbPerSecond: atLeast("mbPerSecond") };
}

/** Opens the form of `limit`. The names are as they would be typed. */
export function limitFormButton(
  array: Pick<StorageArray, "key">,
  label: string,
  limit: { names: readonly string[]; total: TotalLimit; victim?: string; reason: string; ticket?: string },
): CommandButton {
  const { names, total, victim, reason, ticket } = limit;
  const others = Object.entries({ victim, ticket }).flatMap(([key, text]) => (text ? [`${key}=${asWord(text)}`] : []));
  return formButton(
    { array },
    label,
    ["limit", asWord(names.join(",")), figuresOf(total), ...others].join(" "),
    reason,
  );
}

function figuresOf(total: TotalLimit): string {
  return METRICS.flatMap((metric) => (total[metric] ? [`${LIMIT_KEY[metric]}=${total[metric]}`] : [])).join(" ");
}

function nameAtSentenceStart(report: DiagnosisReport, named: Named): string {
  return named.host === undefined ? plainName(report, named) : `Host ${named.host}`;
}

/** Quotes text that has a space or an equals sign. Unlike `asArgument`, it also replaces the quotes inside. */
export function asWord(text: string): string {
  return /[\s=]/.test(text) ? quoted(text) : text;
}

function typedFor(target: number | Workload): string {
  if (typeof target === "number") return formatVolumeId(target);
  return target.host === undefined ? formatVolumeId(target.volumes[0] ?? 0) : asWord(`host:${target.host}`);
}

/** Offers twice the limit, or a fifth more than the volume asks for if that is higher. A total is raised as one. */
export function raiseButton(
  report: DiagnosisReport,
  { limit, metric }: Extract<Finding, { verdict: "own-limit" }>,
): CommandButton {
  const { volume } = report.diagnosis;
  const { typed, spm } = volumeIn(report, volume);
  const [total] = report.totals ?? [];
  if (total) {
    const doubled = { iops: 2 * (total.iops ?? 0), mbPerSecond: 2 * (total.mbPerSecond ?? 0) };
    const reason = `${nameAtSentenceStart(report, victimIn(report))} is held back by this limit.`;
    return limitFormButton(report.array, "Raise the limit", { names: [total.names], total: doubled, reason });
  }

  const asked = (report.asked[metric] ?? 0) / (spm?.initiators ?? 1);
  const raised = Math.max(2 * (limit[metric] ?? 0), Number((1.2 * asked).toPrecision(2)));
  const button = (label: string, change: string): CommandButton =>
    formButton(report, label, change, `${labelIn(report, volume)} is held back by this limit.`);
  if (limit.type === "qos") return button("Raise the limit", `qos set ${typed} ${qosLimit(metric, raised)}`);
  if (limit.type === "qos-group")
    return button("Raise the limit", `qos-group set ${limit.of} ${qosLimit(metric, raised)}`);
  const [host, ...otherHosts] = spm?.hosts ?? [];
  const initiator = limit.of ? `${/^(iqn|eui)\./i.test(limit.of) ? "iscsi" : "wwn"}=${limit.of}` : "";
  const who = host && otherHosts.length === 0 ? `host=${quoted(host)}` : initiator;
  if (raised > MAX_SPM[metric]) return button("Lift the limit", `spm delete ${typed} ${who}`);
  return button("Raise the limit", `spm set ${typed} ${who} ${LIMIT_KEY[metric]}=${Math.round(raised)}`);
}

export function measureButton(array: Pick<StorageArray, "key">, target: number | Workload): CommandButton {
  const reason = quoted("To measure their load. The highest limit slows nothing down.");
  return withArray(
    array,
    "Measure neighbours",
    `${qosMeasure.name} ${typedFor(target)} for=${DURATION} reason=${reason}`,
  );
}

export function whyButton(
  array: Pick<StorageArray, "key">,
  target: number | Workload,
  label: string = "Why?",
  since?: number,
): CommandButton {
  return withArray(array, label, `why ${typedFor(target)}${since === undefined ? "" : ` since=${formatTime(since)}`}`);
}
