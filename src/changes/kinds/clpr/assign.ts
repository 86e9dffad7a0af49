import { z } from "zod";
import { hasStatus, unlessRefused } from "../../../array/errors.js";
import { listClprs } from "../../../array/resources/clprs.js";
import { externalGroupOf, type GroupType, listGroups, readGroup } from "../../../array/resources/parity-groups.js";
import type { Volume } from "../../../array/resources/volumes.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { blameField, messageOf, Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import { positional } from "../../arguments/command.js";
import { findVolumes } from "../../arguments/find-volumes.js";
import { type Selector, volumesField } from "../../arguments/volume-fields.js";
import { changeCommand, type Description, type Kind, type PlanContext, type Reading, type Target } from "../../kind.js";
import type { Item, Subject } from "../../plan.js";
import type { Value } from "../../settings.js";
import { readVolumeSubjects, volumeSubject } from "../../volume-subjects.js";
import {
  actionPath,
  assignedTo,
  assignment,
  noSuchGroup,
  parityGroupField,
  parityGroupSubject,
} from "../assignment.js";
import { clprField, clprName, pickClpr } from "./lookup.js";
import { CACHE_WARNING, writePendingWarnings } from "./rules.js";

const ACTION: string = "assign-clpr";

function volumeClprReading(volume: Volume): Reading {
  return { ...assignedTo(volumeSubject(volume), "clpr", volume.clprId), warning: warningFor(volume) };
}

function warningFor({ attributes, parityGroupIds }: Volume): string | undefined {
  if (attributes.includes("JNL")) return "All volumes of one journal must share a CLPR, and this moves";
  if (parityGroupIds.length === 0) return undefined;
  return "A volume on a parity group probably moves only with its group (`pg=`). The array may refuse to move";
}

async function groupReading(array: StorageArray, type: GroupType, id: string): Promise<Reading | undefined> {
  const group = await readGroup(array, type, id);
  return group && assignedTo(parityGroupSubject(type, id), "clpr", group.clprId);
}

async function volumeReadings(context: PlanContext, selectors: Selector[]): Promise<Reading[]> {
  const volumes = await findVolumes(context, selectors);
  const external = volumes.find(({ attributes }) => attributes.includes("ELUN"));
  if (!external) return volumes.map(volumeClprReading);
  const group = (await externalGroupOf(context.array, external.ldevId)) ?? "ID";
  throw new Refusal(
    `${volumeSubject(external).name} is an external volume, which moves only with its external parity group. Use ${code(`epg=${group}`)}.`,
  );
}

async function readingsOf(
  { volume, pg, epg }: { volume?: Selector[]; pg?: string; epg?: string },
  context: PlanContext,
): Promise<Reading[]> {
  const readings = volume ? await blameField("volume", () => volumeReadings(context, volume)) : [];
  for (const [type, id] of [
    ["pg", pg],
    ["epg", epg],
  ] as const) {
    if (id === undefined) continue;
    const reading = await groupReading(context.array, type, id);
    if (!reading) throw noSuchGroup(type, id);
    readings.push(reading);
  }
  return readings;
}

/** Asking for the action's template changes nothing, and shows whether the array offers it. Its shape is not relied on. */
async function requireOffered({ client }: StorageArray, subject: Subject): Promise<void> {
  await client.get(actionPath(subject, ACTION), z.unknown()).catch((error: unknown) => {
    if (!hasStatus(error, 403, 412)) return;
    throw new Refusal(
      `The array does not offer this for ${subject.name}. ${messageOf(error)} Check that the bot's user has the System Resource Management role.`,
    );
  });
}

export const clprAssignment: Kind = {
  name: "clpr-assignment",
  title: "CLPR assignment",
  ...assignment("clpr", ACTION, "clprId"),

  commands: [
    changeCommand({
      name: "clpr assign",
      summary: "Move volumes or a parity group into a cache partition",
      examples: ['EMPTY volume=batch_01 reason="isolate the batch"', '0 pg=1-3 reason="back to the shared cache"'],
      fields: {
        clpr: positional(clprField),
        volume: volumesField,
        pg: parityGroupField("pg"),
        epg: parityGroupField("epg"),
      },
      oneOf: [["volume", "pg", "epg"]],
      current: readingsOf,
      async targets({ clpr, ...objects }, context): Promise<Target[]> {
        const clprs = await listClprs(context.array);
        const goal = { clpr: pickClpr(clprs, clpr).clprId };
        return (await readingsOf(objects, context)).map((reading) => {
          const named = clprs.filter(({ clprId }) => clprId === goal.clpr || clprId === reading.settings.clpr);
          const names = Object.fromEntries(named.map((each) => [each.clprId, clprName(each)]));
          return { ...reading, subject: { ...reading.subject, names }, goal };
        });
      },
    }),
  ],

  read: (array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]> =>
    readVolumeSubjects(array, subjects, volumeClprReading, ({ ref }) =>
      groupReading(array, ref.type as GroupType, String(ref.id)),
    ),

  discovery: {
    // A volume on a parity group moves with it, so the change is reported once, for the group.
    ofVolume: (volume) =>
      volume.parityGroupIds.length > 0 || volume.attributes.includes("ELUN") ? undefined : volumeClprReading(volume),
    async others(array: StorageArray): Promise<Reading[]> {
      const of = async (type: GroupType): Promise<Reading[]> =>
        ((await unlessRefused(() => listGroups(array, type))) ?? []).map(({ id, clprId }) =>
          assignedTo(parityGroupSubject(type, id), "clpr", clprId),
        );
      return [...(await of("pg")), ...(await of("epg"))];
    },
  },

  async check(array: StorageArray, items: readonly Item[]): Promise<string[]> {
    const clprs = await listClprs(array);
    for (const id of new Set(items.map(({ after }) => after.clpr))) pickClpr(clprs, `CLPR${id}`);
    if (items[0]) await requireOffered(array, items[0].subject);
    const involved = new Set(items.flatMap(({ before, after }) => [before.clpr, after.clpr]));
    return [CACHE_WARNING, ...writePendingWarnings(clprs.filter(({ clprId }) => involved.has(clprId)))];
  },

  describe: (_setting: string, value: Value | undefined, { names }: Subject): Description => ({
    label: "Cache partition",
    text: value === undefined ? "unknown" : (names?.[value] ?? `CLPR ${value}`),
  }),
};
