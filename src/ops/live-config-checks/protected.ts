import type { StorageArray } from "../../array/storage-array.js";
import { readProtectedIds } from "../../changes/protected-volumes.js";
import { code, formatList } from "../../common/text.js";
import { MINUTE } from "../../common/time.js";
import { parseSelector, splitList } from "../../common/volume-selector.js";
import { protects } from "../../config/protected.js";
import type { Config } from "../../config/schema.js";
import type { ConfigWarning } from "../../config/warnings.js";
import type { CheckContext } from "./context.js";

/** Finds the `protected` entries that match nothing on any array that they apply to. */
export async function checkProtectedMatches({ config, fleet }: CheckContext): Promise<ConfigWarning[]> {
  const warnings: ConfigWarning[] = [];
  for (const { key, entries, arrayNames } of protectedLists(config)) {
    if (entries.length === 0 || arrayNames.length === 0) continue;
    const arrays = arrayNames.map((name) => fleet.pick(name));
    await Promise.all(arrays.map(({ inventory }) => inventory.ensure(15 * MINUTE)));
    for (const entry of entries) {
      for (const part of partsOf(entry, arrays)) {
        if ((await Promise.all(arrays.map((array) => matchesOn(array, part)))).includes(true)) continue;
        const text = `${code(part)} matches nothing on ${formatList(arrayNames.map(code), "or")}, so it protects nothing. Correct it, or remove it.`;
        warnings.push({ key, text });
      }
    }
  }
  return warnings;
}

/** An array that has a list of its own does not use the general one. */
function protectedLists({ policy, arrays }: Config): { key: string; entries: string[]; arrayNames: string[] }[] {
  const lists = [
    { key: "policy", entries: policy.protected, on: arrays.filter((each) => !each.policy?.protected) },
    ...arrays.map((each) => ({ key: `${each.key}.policy`, entries: each.policy?.protected, on: [each] })),
  ];
  return lists.map(({ key, entries = [], on }) => ({
    key: `${key}.protected`,
    entries,
    arrayNames: on.map(({ name }) => name),
  }));
}

/** Each item of a list is checked, so that one which matches does not hide a misspelt one. */
function partsOf(entry: string, arrays: readonly StorageArray[]): string[] {
  const whole = entry.replace(/^label: ?/i, "").toLowerCase();
  const isLabel = arrays.some(({ inventory }) => inventory.idsWhere((label) => label.toLowerCase() === whole).length);
  return isLabel ? [entry] : splitList(entry);
}

async function matchesOn(array: StorageArray, text: string): Promise<boolean> {
  const isNamed = protects(text);
  if ([...array.inventory.labels].some(([id, label]) => isNamed({ id, label }))) return true;
  return (await readProtectedIds(array, parseSelector(text))).length > 0;
}
