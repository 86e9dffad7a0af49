import { z } from "zod";
import { isSameArray } from "../array/identity.js";
import type { StorageArray } from "../array/storage-array.js";
import { type KnownArray, keyOf, knownArraySchema, knownUnder, withArray } from "../workflow/known-arrays.js";
import type { Freeze } from "../workflow/policy/freeze.js";
import type { Event } from "../workflow/request/events.js";
import type { Request } from "../workflow/request/request.js";
import { INDEX } from "./indexes.js";
import { META } from "./keys.js";
import type { Requests } from "./requests.js";
import { FREEZES, type StoredValue } from "./stored-values.js";
import type { Transaction } from "./transaction.js";

export const KNOWN_ARRAYS: StoredValue<KnownArray[]> = {
  key: META,
  field: "arrays",
  schema: z.array(knownArraySchema),
};

/** Updates a freeze with its array's current name and all of that array's keys. */
export function following(known: readonly KnownArray[], freeze: Freeze): Freeze {
  const array = freeze.array === undefined ? undefined : knownUnder(known, freeze.array);
  return array ? { ...freeze, array: array.keys[0], keys: array.keys, name: array.name } : freeze;
}

/** What the registry needs of the `Store` that owns it. */
interface RegistryStore {
  readonly requests: Requests;
  read<T>(document: StoredValue<T>): Promise<T | undefined>;
  transact<T>(work: (tx: Transaction) => Promise<T>): Promise<T>;
}

/** Which serial number each storage key stands for, and what that array is called now. */
export class ArrayRegistry {
  readonly #store: RegistryStore;
  #known: readonly KnownArray[] = [];
  #configured: readonly StorageArray[] = [];
  readonly #registered = new Set<StorageArray>();

  constructor(store: RegistryStore) {
    this.#store = store;
  }

  /** Sets the configured arrays. Each `refresh` updates their `key`. */
  follow(arrays: readonly StorageArray[]): void {
    this.#configured = arrays;
  }

  async refresh(): Promise<void> {
    this.#known = (await this.#store.read(KNOWN_ARRAYS)) ?? [];
    for (const array of this.#configured) array.key = keyOf(this.#known, array);
  }

  under(key: string): KnownArray | undefined {
    return knownUnder(this.#known, key);
  }

  withSerial(serials: readonly number[]): KnownArray[] {
    return this.#known.filter(({ serialNumber }) => serials.includes(Number(serialNumber)));
  }

  nameOf(key: string): string {
    return this.under(key)?.name ?? key.replace(/@.*/, "");
  }

  /** The config entries for this key: matched by serial number, or by their assumed key until the array answers. */
  configuredAs(key: string): StorageArray[] {
    const known = this.under(key);
    return this.#configured.filter((array) =>
      known && array.serial
        ? isSameArray(known, array.serial)
        : array.key.toLowerCase() === (known?.keys[0] ?? key).toLowerCase(),
    );
  }

  isKeyOf(key: string, array: StorageArray): boolean {
    return this.configuredAs(key).includes(array);
  }

  /** An event names its array by key. The audit trail gets the name and the serial number. */
  stamp(event: Event): Event {
    if (event.array === undefined) return event;
    const [array, known] = [this.nameOf(event.array), this.under(event.array)];
    const arrayKey = array === event.array ? undefined : event.array;
    return { ...event, array, arrayKey, serial: known && String(known.serialNumber) };
  }

  /** Ties the array's `key` to its serial number. The array is asked only the first time. */
  async register(array: StorageArray): Promise<StorageArray> {
    const serial = await array.identity();
    await this.refresh();
    if (this.#registered.has(array) && this.#known.some((each) => isSameArray(each, serial))) return array;
    const requests = await this.outstanding();
    const names = this.#configured.filter((each) => isSameArray(each.serial, serial));
    await this.#store.transact(async (tx) => {
      const [before = [], freezes] = await Promise.all([tx.read(KNOWN_ARRAYS), tx.read(FREEZES)]);
      const busyKeys = [...requests, ...(freezes ?? [])].flatMap((each) => each.array ?? []);
      // Of several names for one array, the first in the config is the one shown.
      const known = [array, ...names.toReversed()].reduce(
        (all, { name, address }) => withArray(all, { name, address, serial }, busyKeys),
        before,
      );
      tx.put(KNOWN_ARRAYS, known);
      if (freezes)
        tx.put(
          FREEZES,
          freezes.map((freeze) => following(known, freeze)),
        );
    });
    await this.refresh();
    this.#registered.add(array);
    return array;
  }

  /** The requests that still need their array. Unreadable ones are skipped, since the sweeper reports them. */
  async outstanding(): Promise<Request[]> {
    const { requests } = this.#store;
    const ids = await requests.idsInAny([INDEX.open, INDEX.temporary, INDEX.attention]);
    const found = await Promise.allSettled(ids.map((id) => requests.get(id)));
    return found.flatMap((each) => (each.status === "fulfilled" ? [each.value] : []));
  }
}
