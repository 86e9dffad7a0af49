import { type Clpr, listClprs } from "../../../array/resources/clprs.js";
import { GROUP_TYPES, listGroups } from "../../../array/resources/parity-groups.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { Refusal } from "../../../common/errors.js";
import { code, didYouMean, formatList } from "../../../common/text.js";
import { type Field, matching, type Suggestion } from "../../arguments/command.js";
import { volumeName } from "../../volume-subjects.js";

export const clprField: Field<string> = {
  label: "CLPR",
  placeholder: "CLPR",
  hint: "Its id or its name.",
  aliases: ["clprId"],
  parse: String,
  async suggest(array: StorageArray, typed: string): Promise<Suggestion[]> {
    const clprs = await array.cached("clprs", listClprs);
    return matching(
      typed,
      clprs.map(({ clprId, clprName }) => ({ value: String(clprId), label: `${clprName} · CLPR ${clprId}` })),
    );
  },
};

export function clprName({ clprId, clprName: name }: Pick<Clpr, "clprId" | "clprName">): string {
  return `${code(name)} (CLPR ${clprId})`;
}

export function pickClpr(clprs: readonly Clpr[], typed: string): Clpr {
  const exact = clprs.filter(
    (each) => each.clprName === typed || (/^\d+$/.test(typed) && each.clprId === Number(typed)),
  );
  // `CLPR2` is reserved for id 2, so it means that one whatever it is called now.
  const matchesIgnoringCase = (each: Clpr): boolean =>
    [each.clprName, `CLPR${each.clprId}`].some((name) => name.toLowerCase() === typed.toLowerCase());
  const [first, second] = exact.length > 0 ? exact : clprs.filter(matchesIgnoringCase);
  if (first && !second) return first;
  if (first && second) {
    throw new Refusal(
      `${code(typed)} is ambiguous: ${clprName(first)} or ${clprName(second)}. Type ${code(`CLPR${first.clprId}`)} or ${code(`CLPR${second.clprId}`)}.`,
      "clpr",
    );
  }
  const hint = didYouMean(
    typed,
    clprs.map((each) => each.clprName),
  );
  throw new Refusal(
    `There is no CLPR ${code(typed)}.${hint} The CLPRs are ${formatList(clprs.map(clprName))}.`,
    "clpr",
  );
}

/** The names of the parity groups and volumes in a CLPR. The array cannot filter by CLPR, so this scans the volumes. */
export async function membersOf(array: StorageArray, id: number): Promise<string[]> {
  const names: string[] = [];
  for (const type of ["pg", "epg"] as const) {
    const groups = (await listGroups(array, type)).filter(({ clprId }) => clprId === id);
    names.push(...groups.map((group) => `${GROUP_TYPES[type].noun} ${code(group.id)}`));
  }
  for await (const page of array.inventory.scan("foreground")) {
    names.push(...page.filter(({ clprId }) => clprId === id).map(({ ldevId, label }) => volumeName(ldevId, label)));
  }
  return names;
}
