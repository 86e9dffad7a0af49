import { externalBlades, journalBlades, listProcessors } from "../array/blades.js";
import { unlessRefused } from "../array/errors.js";
import { readGroup } from "../array/parity-groups.js";
import type { StorageArray } from "../array/storage-array.js";
import type { Volume } from "../array/volumes.js";
import { blaming, Refusal } from "../common/errors.js";
import { amountField, PLAIN } from "./amounts.js";
import { assignedTo, assignment, noSuchGroup, parityGroupField, parityGroupSubject } from "./assignment.js";
import { type Field, positional } from "./command.js";
import { findVolumes } from "./find-volumes.js";
import { changeCommand, type Description, type Kind, type PlanContext, type Reading, type Wish } from "./kind.js";
import type { Item, Subject } from "./plan.js";
import type { Value } from "./settings.js";
import { type Selector, volumesField } from "./volume-selectors.js";
import { readVolumeSubjects, volumeSubject } from "./volumes.js";

const bladeField: Field<number> = {
  ...amountField({ label: "Blade", aliases: ["mpBladeId"], measure: PLAIN, least: 0, most: 255 }),
  placeholder: "BLADE",
  hint: "Its number, as in `mp list`.",
};
const journalField: Field<number> = {
  ...amountField({ label: "Journal", aliases: ["journalId"], measure: PLAIN, least: 0, most: 255 }),
  placeholder: "ID",
};

function volumeReading(volume: Volume): Reading {
  return assignedTo(volumeSubject(volume), "blade", volume.mpBladeId);
}

function journalSubject(id: number): Subject {
  return { key: `journal:${id}`, name: `journal ${id}`, ref: { type: "journal", id }, volumes: [] };
}

async function otherReading(array: StorageArray, subject: Subject): Promise<Reading | undefined> {
  const { type, id } = subject.ref;
  if (type === "journal") {
    const blades = await journalBlades(array);
    return blades.has(Number(id)) ? assignedTo(subject, "blade", blades.get(Number(id))) : undefined;
  }
  return (
    (await readGroup(array, "epg", String(id))) &&
    assignedTo(subject, "blade", (await externalBlades(array)).get(String(id)))
  );
}

async function readingsOf(
  { volume, epg, journal }: { volume?: Selector[]; epg?: string; journal?: number },
  context: PlanContext,
): Promise<Reading[]> {
  const readings = volume ? (await blaming("volume", () => findVolumes(context, volume))).map(volumeReading) : [];
  if (epg !== undefined) {
    const reading = await otherReading(context.array, parityGroupSubject("epg", epg));
    if (!reading) throw noSuchGroup("epg", epg);
    readings.push(reading);
  }
  if (journal !== undefined) {
    const reading = await otherReading(context.array, journalSubject(journal));
    if (!reading) throw new Refusal(`There is no journal ${journal}. \`mp list\` shows them.`, "journal");
    readings.push(reading);
  }
  return readings;
}

export const mpBlade: Kind = {
  name: "mp-blade",
  title: "MP blade assignment",
  ...assignment("blade", "assign-mp-blade", "mpBladeId"),

  commands: [
    changeCommand({
      name: "mp assign",
      summary: "Move volumes, an external parity group or a journal to an MP blade",
      examples: ['1 volume=batch_01 reason="blade 0 is hot"'],
      fields: {
        blade: positional(bladeField),
        volume: volumesField,
        epg: parityGroupField("epg"),
        journal: journalField,
      },
      oneOf: [["volume", "epg", "journal"]],
      current: readingsOf,
      wishes: async (args, context): Promise<Wish[]> =>
        (await readingsOf(args, context)).map((reading) => ({ ...reading, goal: { blade: args.blade } })),
    }),
  ],

  read: (array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]> =>
    readVolumeSubjects(array, subjects, volumeReading, (subject) => otherReading(array, subject)),

  survey: {
    // These volumes may follow their external group or journal, and that is told once, of the owner.
    ofVolume: (volume) =>
      volume.attributes.some((each) => each === "ELUN" || each === "JNL") ? undefined : volumeReading(volume),
    others: async (array: StorageArray): Promise<Reading[]> => [
      ...[...((await unlessRefused(() => journalBlades(array))) ?? [])].map(([id, blade]) =>
        assignedTo(journalSubject(id), "blade", blade),
      ),
      ...[...(await externalBlades(array))].map(([id, blade]) =>
        assignedTo(parityGroupSubject("epg", id), "blade", blade),
      ),
    ],
  },

  /** Valid blade numbers are not documented. No array has more blades than processors; the rest is a warning. */
  async check(array: StorageArray, items: readonly Item[]): Promise<string[]> {
    const processors = await listProcessors(array);
    const blade = Math.max(...items.map(({ after }) => Number(after.blade)));
    if (!processors || blade < processors.units.length) return [];
    const known = `The array lists ${processors.units.length} MP units, so its blades should be 0 to ${processors.units.length - 1}.`;
    if (blade > processors.highestId) throw new Refusal(`There is no blade ${blade}. ${known}`, "blade");
    return [`${known} It may refuse blade ${blade}.`];
  },

  describe: (_setting: string, value: Value | undefined): Description => ({
    label: "MP blade",
    text: String(value ?? "unknown"),
  }),
};
