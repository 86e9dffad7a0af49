import { StorageArray } from "../../array/storage-array.js";
import { readProtectedIds } from "../../changes/protected-volumes.js";
import { messageOf } from "../../common/errors.js";
import { code, counted, listed } from "../../common/text.js";
import { parseSelector, splitList } from "../../common/volume-selector.js";
import { ambiguityOf, protects } from "../../config/protected.js";
import type { Config } from "../../config/schema.js";
import type { Finding } from "./finding.js";

/** Says what each `protected` entry matches, on the arrays that it applies to. */
export async function* checkProtected(config: Config): AsyncGenerator<Finding> {
  const lists = [
    { about: "policy.protected", policy: config.policy, on: config.arrays.filter(({ policy }) => !policy?.protected) },
    ...config.arrays.map((each, index) => ({
      about: `arrays[${index}].policy.protected`,
      policy: each.policy,
      on: [each],
    })),
  ];
  for (const { about, policy, on } of lists) {
    if (!policy?.protected?.length) continue;
    const arrays = on.map((each) => new StorageArray(each, config.limits));
    try {
      await Promise.all(arrays.map(({ inventory }) => inventory.refresh()));
      for (const entry of policy.protected) yield { about, ...(await checkEntry(String(entry), arrays)) };
    } catch (error) {
      yield { about, ok: false, text: `can't be checked until the array can be read. ${messageOf(error)}` };
    } finally {
      await Promise.allSettled(arrays.map(({ client }) => client.close()));
    }
  }
}

async function checkEntry(entry: string, arrays: readonly StorageArray[]): Promise<Omit<Finding, "about">> {
  const ambiguity = ambiguityOf(entry);
  if (ambiguity) return { ok: false, text: ambiguity };
  const warning = (text: string): Omit<Finding, "about"> => ({ ok: true, isWarning: true, text });
  if (arrays.length === 0) return warning(`${code(entry)} applies to no array, since each has its own list.`);
  const parts = splitList(entry);
  const isOneLabel = arrays.some(({ inventory }) => inventory.idsWhere((label) => label === entry).length > 0);
  const [matched, idle] = [new Set<string>(), [] as string[]];
  for (const part of isOneLabel || parts.length === 0 ? [entry] : parts) {
    const volumes = (await Promise.all(arrays.map((array) => volumesOf(part, array)))).flat();
    if (volumes.length === 0) idle.push(code(part));
    for (const volume of volumes) matched.add(volume);
  }
  if (idle.length === 0) return { ok: true, text: `${code(entry)} matches ${counted(matched.size, "volume")}` };
  const names = arrays.map(({ name }) => name);
  return warning(
    `${listed(idle, "or")} matches nothing on ${listed(names, "or")}, so it protects nothing. Correct it, or remove it.`,
  );
}

/** Gives a key for each volume that is unique across arrays. */
async function volumesOf(text: string, array: StorageArray): Promise<string[]> {
  const isNamed = protects(text);
  const named = [...array.inventory.labels].filter(([id, label]) => isNamed({ id, label })).map(([id]) => id);
  return [...named, ...(await readProtectedIds(array, parseSelector(text)))].map((id) => `${array.name} ${id}`);
}
