import type { QosGroup } from "../../../array/resources/qos-groups.js";
import { hasQos, type Volume } from "../../../array/resources/volumes.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { describeSettings } from "../../../changes/describe-plan.js";
import { qosReading, volumeQos } from "../../../changes/kinds/qos/index.js";
import { groupReading, qosGroup } from "../../../changes/kinds/qos-group/index.js";
import { groupBy } from "../../../common/lists.js";
import { code, formatCount, formatList, formatNumber } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { type Holding, type Outlook, readOutlooks } from "../../../use-cases/reading/outlook.js";
import { sections } from "../../views/blocks.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { blankLimitButton } from "../../views/volumes/limit-button.js";
import { hostAsTyped } from "../../views/volumes/listed-host.js";
import { type ReadContext, withArray } from "../slash-command.js";
import { describeGroup, groupsOf } from "./qos-groups.js";

/** Of each of the three lists, so that a host of any size fits on one screen. */
const MAX_LINES: number = 3;

/** What limits a host, with its volumes counted instead of listed. */
export async function hostQosReport(
  { bot, person }: ReadContext,
  array: StorageArray,
  host: string,
  volumes: readonly Volume[],
): Promise<Report> {
  const ids = volumes.map(({ ldevId }) => ldevId);
  const groups = await groupsOf(array, ...ids);
  const outlooks = await Promise.all([
    readOutlooks(bot, person, array, volumeQos, volumes.map(qosReading)),
    readOutlooks(
      bot,
      person,
      array,
      qosGroup,
      await Promise.all((groups ?? []).map((each) => groupReading(array, each.id))),
    ),
  ]);
  const lines = [
    ...(groups ? groupLines(groups, new Set(ids)) : ["Its QoS groups are unknown, because the array did not answer."]),
    ...settingLines(volumes),
    totalLine(volumes),
    ...requestLines(outlooks.flat()),
  ];
  const typed = hostAsTyped(host);
  const fitsOneRequest = volumes.length <= bot.config.limits.objectsPerRequest;
  return {
    title: md`*QoS of host* ${code(host)}, ${formatCount(volumes.length, "volume")} on ${code(array.name)}`,
    body: sections(join(lines)),
    shortcuts: [
      withArray(array, "Why?", `why ${typed}`),
      withArray(array, "Load", `qos top ${typed}`),
      withArray(array, "Volumes", `find ${typed}`),
      ...(fitsOneRequest ? [blankLimitButton(array, typed), withArray(array, "Change", `qos set ${typed}`)] : []),
    ],
  };
}

function upTo<T>(
  items: readonly T[],
  line: (item: T) => Markup | string,
  rest: (items: T[]) => string,
): (Markup | string)[] {
  const shown = items.length > MAX_LINES + 1 ? MAX_LINES : items.length;
  return [...items.slice(0, shown).map(line), ...(shown < items.length ? [rest(items.slice(shown))] : [])];
}

function groupLines(groups: readonly QosGroup[], ids: ReadonlySet<number>): (Markup | string)[] {
  const line = (group: QosGroup): string => {
    const own = group.volumeIds.filter((id) => ids.has(id)).length;
    const others = group.volumeIds.length - own;
    const members = `${formatNumber(own)} of its volumes${others > 0 ? ` and ${formatCount(others, "other")}` : ""}`;
    return `QoS group ${group.id} limits ${members} together: ${describeGroup(group)}.`;
  };
  return upTo(
    groups,
    line,
    (rest) => `It also has volumes in QoS groups ${formatList(rest.map(({ id }) => `${id}`))}.`,
  );
}

function settingLines(volumes: readonly Volume[]): (Markup | string)[] {
  const withQos = volumes.filter(hasQos);
  if (withQos.length === 0) return ["None of its volumes has QoS of its own."];
  const alike = groupBy(withQos, (volume) => {
    const { subject, settings } = qosReading(volume);
    return describeSettings(volumeQos, subject, settings);
  });
  const line = ([settings, [first, ...others]]: [string, Volume[]]): string =>
    first && others.length === 0
      ? `${code(first.label || formatVolumeId(first.ldevId))} has ${settings}.`
      : `${formatCount(others.length + 1, "volume")} each have ${settings}.`;
  return upTo(
    [...alike].sort(([, a], [, b]) => b.length - a.length),
    line,
    (rest) => `${formatCount(rest.flatMap(([, each]) => each).length, "volume")} have other settings.`,
  );
}

function totalLine(volumes: readonly Volume[]): string | false {
  const without = volumes.filter((volume) => !hasQos(volume)).length;
  if (without === volumes.length || volumes.length === 1) return false;
  if (without > 0)
    return `${without === 1 ? "1 volume has no QoS of its" : `${formatNumber(without)} volumes have no QoS of their`} own.`;
  const totals = (
    [
      ["upperIops", "IOPS"],
      ["upperTransferRate", "MB/s"],
    ] as const
  ).flatMap(([key, unit]) => {
    const total = volumes.reduce((sum, { qos }) => sum + (qos?.[key] || Number.NaN), 0);
    return Number.isNaN(total) ? [] : [`${formatNumber(total)} ${unit}`];
  });
  return totals.length > 0 && `Their own limits add up to ${formatList(totals)}.`;
}

/** The requests whose values hold now or are still to come. Temporary ones come first. */
export function requestLines(outlooks: readonly Outlook[]): (Markup | string)[] {
  const holdings = outlooks.flatMap((each) => each.holdings).filter(({ request }) => request);
  const firsts = [...groupBy(holdings, ({ request }) => request).values()].flatMap((each) => each.slice(0, 1));
  const line = ({ request, from, until, isTemporary, isMeasuring }: Holding): Markup => {
    const start = from === undefined ? "is in force" : md`applies from ${when(from)}`;
    const end = until === undefined ? !isTemporary && ", with no end time" : md` until ${when(until)}`;
    return md`${request} ${start}${end}.${isMeasuring && " It only measures the load."}`;
  };
  return upTo(
    firsts.sort((a, b) => Number(b.isTemporary) - Number(a.isTemporary)),
    line,
    (rest) =>
      `${formatList(
        rest.map(({ request = "" }) => request),
        "and",
        5,
      )} also set some of these values.`,
  );
}
