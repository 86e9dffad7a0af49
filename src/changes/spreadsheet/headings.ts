import { distance } from "fastest-levenshtein";
import { code } from "../../common/text.js";
import { ATTRIBUTES, QOS_KEYS, type QosKey, qosFields } from "../kinds/qos/attributes.js";

export const NAME_COLUMNS = ["id", "label", "volume"] as const;
export type NameColumn = (typeof NAME_COLUMNS)[number];
export type Column = NameColumn | QosKey | "tier";

/** An export ends with these. An import reads none of their cells, but knows by them that the values are permanent. */
export const NOTE_HEADINGS = ["temporary-limits", "group-limits"] as const;

export function isNoteHeading(heading: string): boolean {
  return NOTE_HEADINGS.some((note) => simplify(note) === simplify(heading));
}

function simplify(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}#]/gu, "");
}

const SETTINGS: ReadonlyMap<string, QosKey | "tier"> = new Map([
  ...Object.entries(qosFields(QOS_KEYS)).flatMap(([key, { label, aliases = [] }]) =>
    [key, label, ...aliases].map((name): [string, QosKey] => [simplify(name), key as QosKey]),
  ),
  ["tier", "tier"],
]);

const NAMES: ReadonlyMap<string, NameColumn> = new Map([
  ["volume", "volume"],
  ["ldev", "volume"],
  ["id", "id"],
  ["ldev#", "id"],
  ["ldevid", "id"],
  ["volumeid", "id"],
  ["label", "label"],
  ["ldevname", "label"],
  ["volumename", "label"],
]);

export function isNameColumn(column: Column | undefined): column is NameColumn {
  return NAME_COLUMNS.some((name) => name === column);
}

/** The column that a heading stands for. A setting's own unit may follow it in brackets. */
export function columnOf(heading: string): Column | undefined {
  if (heading.length > 80) return undefined;
  const exact = NAMES.get(simplify(heading)) ?? SETTINGS.get(simplify(heading));
  const [, name = "", unit = ""] = /^(.+)[([](.+)[)\]]\s*$/.exec(heading) ?? [];
  const key = SETTINGS.get(simplify(name));
  if (exact || !key || key === "tier") return exact;
  const own = ATTRIBUTES[key].measure.unit;
  // Case matters in a rate, where `Mb/s` means bits.
  const isOwnUnit =
    own === "MB/s"
      ? /^Mi?B\/s(ec)?$/.test(unit)
      : own === "s"
        ? /^s(ecs?|econds)?$/i.test(unit)
        : unit.toUpperCase() === own;
  return isOwnUnit ? key : undefined;
}

/** The setting that an unknown heading was probably meant for. Ignoring such a column would lose its values. */
function settingLike(heading: string, present: readonly (Column | undefined)[]): Column | undefined {
  const typed = simplify(heading.slice(0, 80));
  const bare = simplify(heading.slice(0, 80).replace(/[([].*/, ""));
  const sorted = (text: string): string => [...text].sort().join("");
  const [nearest] = [...SETTINGS]
    .map(([name, key]) => ({ name, key, edits: Math.min(distance(typed, name), distance(bare, name)) }))
    .filter(({ name, key, edits }) => {
      // `Upper IOPS (old)` beside `Upper IOPS` is a note. By itself, it may be the setting.
      if (typed.includes(name) && typed.length > name.length + 2) {
        return !present.includes(key) && (edits === 0 || /^(upper|lower|response)/.test(name));
      }
      return edits <= (name.length > 7 ? 2 : 1) || sorted(typed) === sorted(name);
    })
    .sort((a, b) => a.edits - b.edits);
  return nearest?.key;
}

export function looksLikeSetting(heading: string): boolean {
  return settingLike(heading, []) !== undefined;
}

/** What is wrong with a header, if anything. */
export function headingProblems(headings: readonly string[]): string[] {
  const columns = headings.map(columnOf);
  return headings.flatMap((heading, index) => {
    const column = columns[index];
    if (column) {
      const first = columns.indexOf(column);
      if (first === index) return [];
      return `Columns ${columnLetter(first)} and ${columnLetter(index)} both give ${code(column)}. Remove one of them.`;
    }
    const meant = settingLike(heading, columns);
    if (!meant) return [];
    const unit = meant in ATTRIBUTES ? ATTRIBUTES[meant as QosKey].measure.unit : "";
    const inUnit = unit && /[([]/.test(heading) ? `, in ${unit}` : "";
    return `The heading ${code(heading)} is not a setting. Did you mean ${code(meant)}${inUnit}? Correct it, or remove the column.`;
  });
}

/** 0 is A, and 26 is AA. */
export function columnLetter(index: number): string {
  return (index < 26 ? "" : columnLetter(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}
