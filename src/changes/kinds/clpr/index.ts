import type { Write } from "../../../array/jobs/objects-api.js";
import { type Clpr, listClprs } from "../../../array/resources/clprs.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { Refusal } from "../../../common/errors.js";
import { code, formatSize, type SizeUnit, sizeIn } from "../../../common/text.js";
import { amountField, SIZE, sizeUnitOf } from "../../arguments/amounts.js";
import { type Field, positional, required } from "../../arguments/command.js";
import { type Action, changeCommand, type Description, type Kind, type Reading, type Target } from "../../kind.js";
import type { Item, Subject } from "../../plan.js";
import { differences, type Goal, type Settings, type Value, withGoal } from "../../settings.js";
import { clprField, clprName, pickClpr } from "./lookup.js";
import { checkClpr, refuseReservedName } from "./rules.js";

const ATTRIBUTES: Readonly<Record<string, string>> = { name: "clprName", size: "cacheMemoryCapacity" };

const nameField: Field<string> = {
  label: "Name",
  placeholder: "NAME",
  hint: "1 to 16 characters, and unique on the array.",
  aliases: ["clprName"],
  parse(text: string): string {
    if (text.length > 16) throw new Refusal(`${code(text)} has ${text.length} characters. Shorten it to 16.`);
    if (/[^ -~]/.test(text))
      throw new Refusal(`${code(text)} contains a character that is not ASCII. Use plain letters and digits.`);
    return text;
  },
};

const megabytesField = amountField({
  label: "Size",
  aliases: ["cacheMemoryCapacity"],
  measure: SIZE,
  min: 1,
  max: 16 * 1024 * 1024,
  note: "It must be a multiple of 2 GB, or of 4 GB on a VSP 5000, One B85, G1000 or G/F1500.",
});

const sizeField: Field<{ megabytes: number; unit: SizeUnit }> = {
  ...megabytesField,
  parse: (text: string) => ({ megabytes: megabytesField.parse(text), unit: sizeUnitOf(text) }),
};

function withSizeUnit(reading: Reading, sizeUnit: SizeUnit | undefined): Reading {
  return { ...reading, subject: { ...reading.subject, sizeUnit } };
}

/** The array chooses a new CLPR's id, so one that is being made or deleted is identified by its name. */
function find(clprs: readonly Clpr[], ref: Subject["ref"]): Clpr | undefined {
  return clprs.find((clpr) => ("name" in ref ? clpr.clprName === ref.name : clpr.clprId === ref.clprId));
}

function clprReading(clpr: Clpr | undefined, ref: Subject["ref"]): Reading {
  // A deleted CLPR can be created again under its name, but not under its id.
  if (!clpr && ref.lastName !== undefined) return clprReading(undefined, { name: ref.name ?? ref.lastName });
  if (!clpr) {
    const name = `CLPR ${code(ref.name ?? ref.clprId ?? "")}`;
    return {
      subject: { key: `clpr:${"name" in ref ? `named:${ref.name}` : ref.clprId}`, name, ref, volumes: [] },
      settings: {},
    };
  }
  const { clprId, cacheMemoryCapacity: size } = clpr;
  return {
    subject: {
      key: `clpr:${clprId}`,
      name: clprName(clpr),
      ref: { ...ref, clprId, lastName: clpr.clprName },
      volumes: [],
    },
    // CLPR0's size follows from the others'.
    settings: clprId === 0 ? { name: clpr.clprName } : { name: clpr.clprName, size },
  };
}

export const clpr: Kind = {
  name: "clpr",
  title: "Cache partition",
  isDisruptive: true,

  commands: [
    changeCommand({
      name: "clpr create",
      summary: "Make a cache partition, out of CLPR0",
      examples: ['BATCH size=12GB reason="isolate the batch"'],
      fields: { name: positional(nameField), size: required(sizeField) },
      async targets({ name, size }): Promise<Target[]> {
        refuseReservedName(name);
        return [{ ...withSizeUnit(clprReading(undefined, { name }), size.unit), goal: { name, size: size.megabytes } }];
      },
    }),
    changeCommand({
      name: "clpr set",
      summary: "Rename or resize a cache partition",
      examples: ['DB size=24GB reason="more read hits"'],
      fields: { clpr: positional(clprField), name: nameField, size: sizeField },
      anyOf: ["size", "name"],
      async targets({ clpr: typed, name, size }, { array }): Promise<Target[]> {
        const found = pickClpr(await listClprs(array), typed);
        refuseReservedName(name, found.clprId);
        return [
          {
            ...withSizeUnit(clprReading(found, {}), size?.unit),
            goal: { ...(name && { name }), ...(size && { size: size.megabytes }) },
          },
        ];
      },
    }),
    changeCommand({
      name: "clpr delete",
      summary: "Delete an empty cache partition",
      examples: ['EMPTY reason="unused"'],
      fields: { clpr: positional(clprField) },
      async targets({ clpr: typed }, { array }): Promise<Target[]> {
        const found = pickClpr(await listClprs(array), typed);
        return [{ ...clprReading(found, { name: found.clprName }), goal: { name: null, size: null } }];
      },
    }),
  ],

  async read(array: StorageArray, subjects: readonly Subject[]): Promise<Reading[]> {
    const clprs = await listClprs(array);
    return subjects.map(({ ref }) => clprReading(find(clprs, ref), ref));
  },

  discovery: {
    areCreatedAndDeleted: true,
    others: async (array) => (await listClprs(array)).map((each) => clprReading(each, {})),
  },

  applyGoal(current: Settings, goal: Goal): Settings {
    const next = goal.name === null ? {} : withGoal(current, goal);
    if (current.name === undefined && Object.keys(next).length === 1)
      throw new Refusal("It no longer exists. Use `clpr create`.");
    return next;
  },

  nextStep: (_current: Settings, wanted: Settings): Settings => wanted,

  check: async (array: StorageArray, items: readonly Item[]): Promise<string[]> =>
    (await Promise.all(items.map((item) => checkClpr(array, item)))).flat(),

  async write(array: StorageArray, { ref }: Subject, from: Settings, to: Settings): Promise<Write> {
    const body = Object.fromEntries(differences(from, to).map((setting) => [ATTRIBUTES[setting], to[setting]]));
    if (from.name === undefined) return { api: "objects", method: "POST", path: "clprs", body };
    const path = `clprs/${find(await listClprs(array), ref)?.clprId ?? ref.clprId}`;
    return to.name === undefined
      ? { api: "objects", method: "DELETE", path }
      : { api: "objects", method: "PATCH", path, body };
  },

  describe(setting: string, value: Value | undefined, { sizeUnit }: Subject): Description {
    const label = setting === "name" ? "Name" : "Size";
    if (value === undefined) return { label, text: "none" };
    return setting === "name" ? { label, text: code(value) } : { label, ...sizeIn(Number(value), sizeUnit) };
  },

  describeActions({ sizeUnit }: Subject, before: Settings, after: Settings): Action[] {
    if ((before.name === undefined) === (after.name === undefined)) return [];
    const { name = "", size } = { ...before, ...after };
    return [
      {
        verb: after.name === undefined ? "delete" : "create",
        object: `cache partition ${code(name)}`,
        suffix: size === undefined ? "" : `, ${formatSize(Number(size), sizeUnit)}`,
        settings: ["name", "size"],
      },
    ];
  },
};
