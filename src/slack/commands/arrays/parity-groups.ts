import { unlessRefused } from "../../../array/errors.js";
import {
  GROUP_TYPES,
  type GroupType,
  listGroups,
  type ParityGroup,
  readGroup,
  refreshConfigurationCache,
} from "../../../array/resources/parity-groups.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { positional } from "../../../changes/arguments/command.js";
import { noSuchGroup, parityGroupField } from "../../../changes/kinds/assignment.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatNumber } from "../../../common/text.js";
import { arrayToRead } from "../../../use-cases/reading/arrays.js";
import { message, sections } from "../../views/blocks.js";
import type { CommandButton } from "../../views/cards/buttons.js";
import { capacity, joinWithDots, percent } from "../../views/format.js";
import { join, type Markup, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { actCommand, readCommand, type SlashCommand, withArray } from "../slash-command.js";

const CACHED_NOTE: Markup = md`Cached capacities can be minutes old, and at worst an hour old.`;

/** The groups with their cached capacities. Undefined if the array keeps no such cache. */
async function cachedGroups(array: StorageArray, type: GroupType): Promise<ParityGroup[] | undefined> {
  return (await array.has("class")) ? unlessRefused(() => listGroups(array, type, true)) : undefined;
}

function refreshButton(array: StorageArray, cached: unknown): CommandButton[] {
  return cached ? [withArray(array, "Refresh capacities", "refresh")] : [];
}

function summaryOf(group: ParityGroup, cached: ParityGroup | undefined): Markup {
  const {
    id,
    clprId,
    raidLevel,
    driveTypeName,
    externalProductId,
    numOfLdevs,
    usedCapacityRate,
    availableVolumeCapacity: free,
  } = group;
  const capacities = Object.entries({
    "all volumes": cached?.totalOpenVolumeCapacity,
    allocated: cached?.allocatedOpenVolumeCapacity,
    unallocated: cached?.unallocatedOpenVolumeCapacity,
    allocatable: cached?.allocatableOpenVolumeCapacity,
    reserved: cached?.reservedOpenVolumeCapacity,
    "largest free space": cached?.largestAvailableCapacity,
  }).flatMap(([name, kilobytes]) => (kilobytes === undefined ? [] : [`${name} ${capacity(kilobytes)}`]));
  return join([
    joinWithDots(
      code(id),
      clprId !== undefined && `CLPR ${clprId}`,
      raidLevel,
      driveTypeName,
      externalProductId,
      numOfLdevs !== undefined && formatCount(numOfLdevs, "volume"),
      usedCapacityRate !== undefined && `${percent(usedCapacityRate)} used`,
      free !== undefined && `${formatNumber(free)} GB free`,
    ),
    capacities.length > 0 && md`_Cached capacities:_ ${joinWithDots(...capacities)}`,
  ]);
}

function commandsFor(type: GroupType): SlashCommand[] {
  const { noun } = GROUP_TYPES[type];
  const field = parityGroupField(type);
  return [
    readCommand({
      name: `${type} list`,
      summary: `List the ${noun}s with their cache partition and capacity`,
      examples: [""],
      fields: {},
      async report(_args, context): Promise<Report> {
        const array = context.array();
        const cached = await cachedGroups(array, type);
        const rows = (await listGroups(array, type)).map((group) => ({
          text: summaryOf(
            group,
            cached?.find(({ id }) => id === group.id),
          ),
          shortcut: withArray(array, "Show", `${type} show ${group.id}`),
        }));
        const title = md`*${field.label}s* on ${code(array.name)}`;
        return {
          title,
          rows,
          empty: `This array has no ${noun}s.`,
          note: cached && CACHED_NOTE,
          shortcuts: refreshButton(array, cached),
        };
      },
    }),
    readCommand({
      name: `${type} show`,
      summary: `Show one ${noun} with its volumes and free space`,
      examples: [type === "pg" ? "1-2" : "2-1"],
      fields: { id: positional(field) },
      async report({ id }, context): Promise<Report> {
        const array = context.array();
        const [group, cached] = await Promise.all([readGroup(array, type, id), cachedGroups(array, type)]);
        if (!group) throw noSuchGroup(type, id);
        return {
          title: md`*${field.label}* ${code(id)} on ${code(array.name)}`,
          body: sections(
            summaryOf(
              group,
              cached?.find((each) => each.id === id),
            ),
          ),
          rows: group.spaces.map(({ partitionNumber, ldevId, status, lbaSize }) =>
            joinWithDots(
              `Space ${partitionNumber ?? ""}`,
              ldevId === undefined ? "free" : volumeName(ldevId, array.inventory.labels.get(ldevId) ?? ""),
              lbaSize && capacity(Number(lbaSize) / 2),
              status === "NML" ? "normal" : status,
            ),
          ),
          note: cached && CACHED_NOTE,
          shortcuts: [
            withArray(array, "Move to a CLPR", `clpr assign ${type}=${id}`),
            ...(type === "epg" ? [withArray(array, "Move to a blade", `mp assign epg=${id}`)] : []),
            ...refreshButton(array, cached),
          ],
        };
      },
    }),
  ];
}

export const parityGroupCommands: readonly SlashCommand[] = [...commandsFor("pg"), ...commandsFor("epg")];

export const refresh: SlashCommand = actCommand({
  name: "refresh",
  summary: "Refresh the capacities that a VSP 5000 caches",
  examples: [""],
  role: "viewer",
  needs: "class",
  fields: {},
  async run(_args, { bot, person, texts, say }): Promise<void> {
    const array = arrayToRead(bot, person, texts.array);
    await array.require("class", "Its capacities are always up to date, so there is nothing to refresh.");
    // The refresh is heavy work for the array, so everyone who asks within half a minute shares one.
    await array.cached("refresh", refreshConfigurationCache);
    await say(
      message(
        md`🔄 The cached capacities of ${code(array.name)} have been refreshed. \`pg list\` and \`epg list\` show the new values.`,
      ),
    );
  },
});
