import { formatList, formatNumber } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { BeforeAndNow, Metric, TotalLimit, TypicalLoad } from "../../../diagnosis/diagnosis.js";
import type { SourceName } from "../../../diagnosis/history.js";
import { METRICS } from "../../../diagnosis/series.js";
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

/** A host, or else a volume. */
export interface Named {
  host?: string;
  volume: number;
}

export function victimIn({ diagnosis: { victim, volume } }: DiagnosisReport): Named {
  return { host: victim.host, volume };
}

/** For a heading or a reason: "host etl01" or "batch_01". */
export function plainName(report: DiagnosisReport, { host, volume }: Named): string {
  return host === undefined ? labelIn(report, volume) : `host ${host}`;
}

/** Such as "hosts etl01 and etl02", or "host etl01 and batch_01". */
export function plainNames(report: DiagnosisReport, all: readonly Named[]): string {
  const hosts = all.flatMap(({ host }) => host ?? []);
  if (hosts.length > 1 && hosts.length === all.length) return `hosts ${formatList(hosts)}`;
  return formatList(all.map((each) => plainName(report, each)));
}

/** What a command calls it. */
export function typedName(report: DiagnosisReport, { host, volume }: Named): string {
  return host === undefined ? volumeIn(report, volume).typed : `host:${host}`;
}

function rounded(value: number): string {
  return formatNumber(value >= 10 ? Math.round(value) : Number(value.toPrecision(2)));
}

export function amount(value: number, metric: Metric | "responseMs"): string {
  return `${rounded(value)} ${UNITS[metric]}`;
}

/** Such as "2,000 IOPS and 50 MB/s". */
export function amounts(total: TotalLimit): string {
  return formatList(METRICS.flatMap((metric) => (total[metric] ? [amount(total[metric], metric)] : [])));
}

/** Such as `0.6 → 9.1 ms · 800 → 790 IOPS`. What was not measured is left out. */
export function beforeAndNow(
  { before, now }: Omit<BeforeAndNow, "volume">,
  keys: readonly (keyof TypicalLoad)[] = ["responseMs", "iops", "mbPerSecond"],
): string {
  return keys
    .flatMap((key) => {
      const [from, to] = [before?.[key], now[key]];
      return to === undefined ? [] : [`${from === undefined ? "" : `${rounded(from)} → `}${amount(to, key)}`];
    })
    .join(" · ");
}
