import { formatNumber } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { BeforeAndNow, Metric, TypicalLoad } from "../../../diagnosis/diagnosis.js";
import type { SourceName } from "../../../diagnosis/history.js";
import type { SharedPart } from "../../../diagnosis/topology.js";
import type { DiagnosisReport, NamedVolume } from "../../../use-cases/diagnosis/report.js";

export const UNITS: Readonly<Record<keyof TypicalLoad, string>> = {
  responseMs: "ms",
  iops: "IOPS",
  mbPerSecond: "MB/s",
};

export const SOURCES: Readonly<Record<SourceName, string>> = {
  array: "the array",
  analyzer: "Ops Center Analyzer",
  prometheus: "Prometheus",
};

const PARTS: Readonly<Record<SharedPart["type"], string>> = {
  pool: "pool",
  port: "port",
  "mp-blade": "MP blade",
  "cache-partition": "cache partition",
};

export function partName({ type, id }: SharedPart): string {
  return `${PARTS[type]} ${id}`;
}

export function volumeIn({ volumes }: DiagnosisReport, id: number): NamedVolume {
  return volumes.find((each) => each.id === id) ?? { id, label: "", typed: formatVolumeId(id) };
}

export function labelIn(report: DiagnosisReport, id: number): string {
  return volumeIn(report, id).label || formatVolumeId(id);
}

function rounded(value: number): string {
  return formatNumber(value >= 10 ? Math.round(value) : Number(value.toPrecision(2)));
}

export function amount(value: number, metric: Metric | "responseMs"): string {
  return `${rounded(value)} ${UNITS[metric]}`;
}

/** Such as `0.6 → 9.1 ms · 800 → 790 IOPS`. What was not measured is left out. */
export function beforeAndNow(
  { before, now }: BeforeAndNow,
  keys: readonly (keyof TypicalLoad)[] = ["responseMs", "iops", "mbPerSecond"],
): string {
  return keys
    .flatMap((key) => {
      const [from, to] = [before?.[key], now[key]];
      return to === undefined ? [] : [`${from === undefined ? "" : `${rounded(from)} → `}${amount(to, key)}`];
    })
    .join(" · ");
}
