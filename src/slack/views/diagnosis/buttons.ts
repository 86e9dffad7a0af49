import type { StorageArray } from "../../../array/storage-array.js";
import { ATTRIBUTES } from "../../../changes/kinds/qos/attributes.js";
import { formatTime } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { Finding, Metric, Suspect } from "../../../diagnosis/diagnosis.js";
import { qosMeasure } from "../../../use-cases/commands/qos-measure.js";
import type { DiagnosisReport } from "../../../use-cases/diagnosis/report.js";
import { withArray } from "../../commands/slash-command.js";
import type { CommandButton } from "../cards/buttons.js";
import { labelIn, partName, volumeIn } from "./words.js";

/** Long enough for most batch jobs, and short enough to be forgotten safely. */
const DURATION: string = "2h";
const QOS_KEY = { iops: "upper-iops", mbPerSecond: "upper-rate" } as const;
const SPM_KEY = { iops: "iops", mbPerSecond: "rate" } as const;
const SPM_MAX: Readonly<Record<Metric, number>> = { iops: 65_535, mbPerSecond: 31 };
const MAX_HOSTS: number = 4;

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

function formButton(report: DiagnosisReport, label: string, change: string, reason: string): CommandButton {
  return { ...withArray(report.array, label, `${change} for=${DURATION} reason=${quoted(reason)}`), opensForm: true };
}

/** One button, except that SPM needs one for each of the suspect's hosts. */
export function limitButtons(report: DiagnosisReport, suspect: Suspect): CommandButton[] {
  const { typed, spm } = volumeIn(report, suspect.volume);
  const { diagnosis } = report;
  const victim = diagnosis.volume;
  const label = labelIn(report, suspect.volume);
  const evidence =
    diagnosis.verdict === "likely-cause" && suspect.before
      ? `the load of ${label} rose on ${partName(diagnosis.contention.part)}`
      : `${label} is a busy neighbour whose usual load is unknown`;
  const reason = `${labelIn(report, victim)} ${diagnosis.verdict === "not-enough-data" ? "seems" : "is"} slow, and ${evidence}.`;
  const button = (label: string, change: string): CommandButton =>
    formButton(report, label, `${change} victim=${volumeIn(report, victim).typed}`, reason);
  const { metric, value } = suspect.suggestedLimit;
  if (!spm) return [button("Limit", `qos set ${typed} ${qosLimit(metric, value)}`)];
  const limit = spmLimit(suspect, spm.initiators);
  if (spm.hosts.length === 0) return [button("Limit", `spm set ${typed} ${limit}`)];
  return spm.hosts
    .slice(0, MAX_HOSTS)
    .map((host) =>
      button(spm.hosts.length > 1 ? `Limit ${host}` : "Limit", `spm set ${typed} host=${quoted(host)} ${limit}`),
    );
}

/** Each initiator gets a share. A rate that is too high for SPM becomes IOPS, at the present size of an operation. */
function spmLimit({ suggestedLimit: { metric, value }, now }: Suspect, initiators: number): string {
  const share = value / initiators;
  if (metric === "mbPerSecond" && share <= SPM_MAX.mbPerSecond) return `rate=${clamp(share, 1, SPM_MAX.mbPerSecond)}`;
  return `iops=${clamp(metric === "iops" ? share : (share * now.iops) / now.mbPerSecond, 1, SPM_MAX.iops)}`;
}

/** Offers twice the limit, or a fifth more than the volume asks for if that is higher. */
export function raiseButton(
  report: DiagnosisReport,
  { limit, metric }: Extract<Finding, { verdict: "own-limit" }>,
): CommandButton {
  const { volume } = report.diagnosis;
  const { typed, spm } = volumeIn(report, volume);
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
  if (raised > SPM_MAX[metric]) return button("Lift the limit", `spm delete ${typed} ${who}`);
  return button("Raise the limit", `spm set ${typed} ${who} ${SPM_KEY[metric]}=${Math.round(raised)}`);
}

export function measureButton(array: Pick<StorageArray, "key">, volume: number): CommandButton {
  const reason = quoted("To measure their load. The highest limit slows nothing down.");
  return withArray(
    array,
    "Measure neighbours",
    `${qosMeasure.name} ${formatVolumeId(volume)} for=${DURATION} reason=${reason}`,
  );
}

export function whyButton(
  array: Pick<StorageArray, "key">,
  volume: number,
  label: string = "Why?",
  since?: number,
): CommandButton {
  return withArray(
    array,
    label,
    `why ${formatVolumeId(volume)}${since === undefined ? "" : ` since=${formatTime(since)}`}`,
  );
}
