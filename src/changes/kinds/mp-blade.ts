import { unlessRefused } from "../../array/errors.js";
import { bladesInUse, externalBlades, journalBlades, listProcessors } from "../../array/resources/blades.js";
import { readGroup } from "../../array/resources/parity-groups.js";
import type { Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { blameField, Refusal } from "../../common/errors.js";
import { formatCount, formatList } from "../../common/text.js";
import { MINUTE } from "../../common/time.js";
import { amountField, PLAIN } from "../arguments/amounts.js";
import { type Field, matching, positional, type Suggestion } from "../arguments/command.js";
import { findVolumes } from "../arguments/find-volumes.js";
import { type Selector, volumesField } from "../arguments/volume-fields.js";
import { changeCommand, type Description, type Kind, type PlanContext, type Reading, type Target } from "../kind.js";
import type { Item, Subject } from "../plan.js";
import type { Value } from "../settings.js";
import { readVolumeSubjects, volumeSubject } from "../volume-subjects.js";
import { assignedTo, assignment, noSuchGroup, parityGroupField, parityGroupSubject } from "./assignment.js";

const bladeField: Field<number> = {
  ...amountField({ label: "Blade", aliases: ["mpBladeId"], measure: PLAIN, min: 0, max: 255 }),
  placeholder: "BLADE",
  hint: "Its number, as in `mp list`.",
  explanation: "The processor that will handle the I/O.",
  async suggest(array: StorageArray, typed: string): Promise<Suggestion[]> {
    const blades = await array.cached("blades", listBlades, 15 * MINUTE);
    return matching(
      typed,
      blades.map((blade) => ({ value: String(blade), label: `MP blade ${blade}` })),
    );
  },
};
const journalField: Field<number> = {
  ...amountField({ label: "Journal", aliases: ["journalId"], measure: PLAIN, min: 0, max: 255 }),
  placeholder: "ID",
};

/** The blades that are in use. The search stops once it has one for each MP unit. */
async function listBlades(array: StorageArray): Promise<number[]> {
  const units = (await listProcessors(array))?.units.length;
  const known = new Set<number>();
  for await (const blades of bladesInUse(array)) {
    for (const blade of blades) if (blade !== undefined) known.add(blade);
    if (units && known.size >= units) break;
  }
  return [...known].sort((a, b) => a - b);
}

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
  const readings = volume ? (await blameField("volume", () => findVolumes(context, volume))).map(volumeReading) : [];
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

/** Blade numbers can have gaps, and no call lists them. A blade that is in use certainly exists. */
async function checkBlades(array: StorageArray, items: readonly Item[]): Promise<string[]> {
  const wanted = items.flatMap(({ after }) => (typeof after.blade === "number" ? [after.blade] : []));
  const known = new Set<number>();
  for await (const blades of bladesInUse(array)) {
    for (const blade of blades) if (blade !== undefined) known.add(blade);
    if (wanted.every((blade) => known.has(blade))) return [];
  }
  const blade = Math.max(...wanted.filter((each) => !known.has(each)));
  const numbers = formatList([...known].sort((a, b) => a - b).map(String)) || "none";
  const processors = await listProcessors(array);
  const units = processors?.units.length;
  const facts = `${units ? `The array has ${formatCount(units, "MP unit")}. ` : ""}The blades in use are: ${numbers}.`;
  if (units) {
    // Gaps come from controllers that are not installed, and these families always have both of theirs.
    const { family } = await array.identity();
    const isGapless = ["midrange", "e-series"].includes(family) && [...known].every((each) => each < units);
    if (known.size >= units || blade > (isGapless ? units - 1 : processors.highestId)) {
      throw new Refusal(`There is no blade ${blade}. ${facts}`, "blade");
    }
  }
  return [`I see nothing on blade ${blade}, so I can't tell whether it exists. The array may refuse it. ${facts}`];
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
      targets: async (args, context): Promise<Target[]> =>
        (await readingsOf(args, context)).map((reading) => ({ ...reading, goal: { blade: args.blade } })),
    }),
  ],

  read: (array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]> =>
    readVolumeSubjects(array, subjects, volumeReading, (subject) => otherReading(array, subject)),

  discovery: {
    // These volumes may follow their external group or journal, so the change is reported once, for that group or journal.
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

  check: checkBlades,

  describe: (_setting: string, value: Value | undefined): Description => ({
    label: "MP blade",
    text: String(value ?? "unknown"),
  }),
};
