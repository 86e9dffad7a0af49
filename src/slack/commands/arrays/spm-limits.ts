import { listSpm, type SpmEntry } from "../../../array/resources/spm.js";
import type { StorageArray } from "../../../array/storage-array.js";
import type { FoundWorkload } from "../../../changes/arguments/find-workload.js";
import { spm, spmReading, spmSettings, upperLimitsIn } from "../../../changes/kinds/spm/index.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { groupBy } from "../../../common/lists.js";
import { code, formatCount, formatList, formatNumber } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { UNITS } from "../../../use-cases/limit/limiting.js";
import { readOutlooks } from "../../../use-cases/reading/outlook.js";
import { sections } from "../../views/blocks.js";
import { join, md } from "../../views/markup.js";
import { pageOf, type Report, ROWS_PER_SCREEN } from "../../views/report.js";
import { blankLimitButton } from "../../views/volumes/limit-button.js";
import { hostAsTyped } from "../../views/volumes/listed-host.js";
import { type ReadContext, withArray } from "../slash-command.js";
import { requestLines } from "./host-qos.js";

// What `qos show` and `qos top` answer on an array without QoS, where a limit is made of SPM entries.

export const NOT_MEASURED: string =
  "This array does not measure its volumes. To see their load, connect Ops Center Analyzer or Prometheus.";

/** One sentence for each unit, since an entry is in IOPS or in MB/s. */
function describeTotals(entries: readonly SpmEntry[]): string[] {
  return UNITS.flatMap(({ metric, unit }) => {
    const limits = entries.flatMap((entry) => {
      const value = upperLimitsIn(spmSettings(entry))[metric];
      return value === undefined ? [] : { value, volume: entry.ldevId };
    });
    if (limits.length === 0) return [];
    const total = formatNumber(limits.reduce((sum, { value }) => sum + value, 0));
    const volumes = formatCount(new Set(limits.map(({ volume }) => volume)).size, "volume");
    return `SPM limits ${formatCount(limits.length, "path")} to ${volumes}: ${total} ${unit} in total.`;
  });
}

export async function spmLimitsReport(
  { bot, person }: ReadContext,
  array: StorageArray,
  { host, volumes }: FoundWorkload,
): Promise<Report> {
  const [first] = volumes;
  const all = await listSpm(array, { ldevId: volumes.length === 1 ? first?.ldevId : undefined });
  const byVolume = groupBy(all, ({ ldevId }) => ldevId);
  const entries = volumes.flatMap(({ ldevId }) => byVolume.get(ldevId) ?? []);
  const readings = volumes.flatMap((volume) => {
    const own = byVolume.get(volume.ldevId) ?? [];
    return own.map(({ initiator }) => spmReading(volume, initiator, own));
  });
  const totals = describeTotals(entries);
  const lines = [
    ...(totals.length > 0 ? totals : ["It has no SPM limit."]),
    ...requestLines(await readOutlooks(bot, person, array, spm, readings)),
  ];
  const typed = host === undefined ? formatVolumeId(first?.ldevId ?? 0) : hostAsTyped(host);
  const name =
    host === undefined
      ? formatList(volumes.map(({ ldevId, label }) => volumeName(ldevId, label)))
      : `host ${code(host)}, ${formatCount(volumes.length, "volume")}`;
  return {
    title: md`*Limits of* ${name} on ${code(array.name)}`,
    body: sections(join(lines)),
    note: md`This array has no volume QoS, so ${code("limit")} uses Server Priority Manager (SPM).`,
    shortcuts: [
      withArray(array, "Why?", `why ${typed}`),
      host === undefined
        ? withArray(array, "Paths", `spm list volume=${typed}`)
        : withArray(array, "Volumes", `find ${typed}`),
      ...(volumes.length <= bot.config.limits.objectsPerRequest ? [blankLimitButton(array, typed)] : []),
    ],
  };
}

/** With no load to rank the hosts by, those that have a limit are all that can be listed. */
export async function limitedHostsReport({ page }: ReadContext, array: StorageArray): Promise<Report> {
  const [entries, hosts] = await Promise.all([listSpm(array), array.hosts.read()]);
  const rows = [...groupBy(entries, ({ ldevId }) => hosts.of(ldevId)?.name ?? ldevId)].flatMap(([owner, own]) => {
    const totals = describeTotals(own);
    const [name, typed] =
      typeof owner === "string"
        ? [`Host ${code(owner)}`, hostAsTyped(owner)]
        : [volumeName(owner, array.inventory.labels.get(owner) ?? ""), formatVolumeId(owner)];
    const shortcut = withArray(array, "Show", `qos show ${typed}`);
    return totals.length > 0 ? { text: md`${name}\n${totals.join(" ")}`, shortcut } : [];
  });
  return {
    title: md`*Hosts with a limit* on ${code(array.name)}`,
    rows: pageOf(rows, page, ROWS_PER_SCREEN),
    totalRows: rows.length,
    rowsPerPage: ROWS_PER_SCREEN,
    empty: "No host has a limit. To set one, use `limit`.",
    note: md`${NOT_MEASURED}`,
  };
}
