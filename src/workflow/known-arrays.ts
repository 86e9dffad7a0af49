import { z } from "zod";
import { isSameArray, type Serial } from "../array/identity.js";
import { digestOf } from "../common/json.js";

/** An array that has answered at some time. */
export const knownArraySchema = z.object({
  model: z.string(),
  serialNumber: z.union([z.number(), z.string()]),
  /**
   * The keys under which its data is stored. None is ever removed, and new data goes under the first. The others are
   * names: an earlier release stored data by name, and so does a freeze on an array that has not answered yet.
   */
  keys: z.tuple([z.string()], z.string()),
  name: z.string(),
  /** A digest of the address at which it last answered. */
  address: z.string(),
});
export type KnownArray = z.infer<typeof knownArraySchema>;

/** An array as the config gives it, with its serial number once it has answered. */
export interface Configured {
  name: string;
  address: string;
  serial: Serial | undefined;
}

function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function knownUnder(known: readonly KnownArray[], key: string): KnownArray | undefined {
  return (
    known.find(({ keys }) => keys.includes(key)) ?? known.find(({ keys }) => keys.some((each) => isSameName(each, key)))
  );
}

/** This never equals a name, because a name cannot contain `@`. */
function keyByAddress({ name, address }: Configured): string {
  return `${name}@${address.slice(0, 8)}`;
}

/** Its name, unless that is a known array's key. */
function keyByName(known: readonly KnownArray[], array: Configured): string {
  return knownUnder(known, array.name) ? keyByAddress(array) : array.name;
}

/** Until an array answers, it is assumed to be the one that last answered at its address. No write relies on that. */
export function keyOf(known: readonly KnownArray[], array: Configured): string {
  const found = known.find((each) => (array.serial ? isSameArray(each, array.serial) : each.address === array.address));
  return found?.keys[0] ?? keyByName(known, array);
}

/** The known arrays, once this one has answered. `busyKeys` are those with a freeze or with work outstanding. */
export function withArray(
  known: readonly KnownArray[],
  array: Configured & { serial: Serial },
  busyKeys: readonly string[],
): KnownArray[] {
  const { name, address, serial } = array;
  const self = known.find((each) => isSameArray(each, serial));
  const others = known.filter((each) => each !== self);
  const mayTake = (key: string): boolean => !knownUnder(others, key);
  const taken = [...busyKeys.filter((key) => isSameName(key, name)), keyByName(others, array)].filter(mayTake);
  const all = [...new Set([...(self?.keys ?? []), ...taken])];
  // Overlapping temporary changes are found only under one key, so a key that is in use stays first.
  const first = all.find((key) => busyKeys.includes(key)) ?? all[0] ?? `${name}@${digestOf(serial).slice(0, 8)}`;
  // It may have been frozen at a new address, before it reported its serial number.
  const frozenAs = busyKeys.filter((key) => key === keyByAddress(array) && mayTake(key));
  const keys: KnownArray["keys"] = [first, ...[...new Set([...all, ...frozenAs])].filter((key) => key !== first)];
  return [
    { model: serial.model, serialNumber: serial.serialNumber, keys, name, address },
    ...others.map((each) =>
      isSameName(each.name, name) ? { ...each, name: `${each.name} (serial ${each.serialNumber})` } : each,
    ),
  ];
}
