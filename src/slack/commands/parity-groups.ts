import { unlessRefused } from "../../array/errors.js";
import {
  GROUP_TYPES,
  type GroupType,
  listGroups,
  type ParityGroup,
  readGroup,
  refreshConfigurationCache,
} from "../../array/parity-groups.js";
import type { StorageArray } from "../../array/storage-array.js";
import { noSuchGroup, parityGroupField } from "../../changes/assignment.js";
import { positional } from "../../changes/command.js";
import { volumeName } from "../../changes/volumes.js";
import { code, counted, figure } from "../../common/text.js";
import type { Shortcut } from "../views/actions.js";
import { message, sections } from "../views/blocks.js";
import { capacity, dotted, percent } from "../views/figures.js";
import { join, type Markup, md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { on } from "./shortcuts.js";
import { actCommand, readCommand, type SlashCommand } from "./slash-command.js";

const CACHED_NOTE: Markup = md`Cached figures can trail the array by minutes, at worst by an hour.`;

/** With the cached capacities where the array has them. */
async function groupsWithClass(array: StorageArray, type: GroupType): Promise<ParityGroup[] | undefined> {
  return (await array.has("class")) ? unlessRefused(() => listGroups(array, type, true)) : undefined;
}

function refreshButton(array: StorageArray, cached: unknown): Shortcut[] {
  return cached ? [on(array, "Refresh the cache", "refresh")] : [];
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
    total: cached?.totalOpenVolumeCapacity,
    allocated: cached?.allocatedOpenVolumeCapacity,
    unallocated: cached?.unallocatedOpenVolumeCapacity,
    allocatable: cached?.allocatableOpenVolumeCapacity,
    reserved: cached?.reservedOpenVolumeCapacity,
    "largest free space": cached?.largestAvailableCapacity,
  }).flatMap(([name, kilobytes]) => (kilobytes === undefined ? [] : [`${name} ${capacity(kilobytes)}`]));
  return join([
    dotted(
      code(id),
      clprId !== undefined && `CLPR ${clprId}`,
      raidLevel,
      driveTypeName,
      externalProductId,
      numOfLdevs !== undefined && counted(numOfLdevs, "volume"),
      usedCapacityRate !== undefined && `${percent(usedCapacityRate)} used`,
      free !== undefined && `${figure(free)} GB free`,
    ),
    capacities.length > 0 && md`_Cached:_ ${dotted(...capacities)}`,
  ]);
}

function commandsFor(type: GroupType): SlashCommand[] {
  const { noun } = GROUP_TYPES[type];
  const field = parityGroupField(type);
  return [
    readCommand({
      name: `${type} list`,
      summary: `${field.label}s, with their CLPR and capacity`,
      examples: [""],
      fields: {},
      async report(_args, context): Promise<Report> {
        const array = context.array();
        const cached = await groupsWithClass(array, type);
        const rows = (await listGroups(array, type)).map((group) => ({
          text: summaryOf(
            group,
            cached?.find(({ id }) => id === group.id),
          ),
          shortcut: on(array, "Show", `${type} show ${group.id}`),
        }));
        const title = md`*${field.label}s* on ${code(array.name)}`;
        return {
          title,
          rows,
          empty: "There are none.",
          note: cached && CACHED_NOTE,
          shortcuts: refreshButton(array, cached),
        };
      },
    }),
    readCommand({
      name: `${type} show`,
      summary: `One ${noun}, with its spaces`,
      examples: [type === "pg" ? "1-2" : "2-1"],
      fields: { id: positional(field) },
      async report({ id }, context): Promise<Report> {
        const array = context.array();
        const [group, cached] = await Promise.all([readGroup(array, type, id), groupsWithClass(array, type)]);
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
            dotted(
              `Space ${partitionNumber ?? ""}`,
              ldevId === undefined ? "free" : volumeName(ldevId, array.inventory.labels.get(ldevId) ?? ""),
              lbaSize && capacity(Number(lbaSize) / 2),
              status,
            ),
          ),
          note: cached && CACHED_NOTE,
          shortcuts: [
            on(array, "Move to a CLPR", `clpr assign ${type}=${id}`),
            ...(type === "epg" ? [on(array, "Move to a blade", `mp assign epg=${id}`)] : []),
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
  summary: "Renew a VSP 5000's cached capacity figures",
  examples: [""],
  role: "viewer",
  needs: "class",
  fields: {},
  async run(_args, { bot, texts, say }): Promise<void> {
    const array = bot.fleet.pick(texts.array);
    await array.require("class", "Its figures are always live.");
    // The refresh is heavy work for the array, so everyone who asks within half a minute shares one.
    await array.remembered("refresh", refreshConfigurationCache);
    await say(
      message(md`🔄 The cache of ${code(array.name)} is refreshed. \`pg list\` and \`epg list\` show the new figures.`),
    );
  },
});
