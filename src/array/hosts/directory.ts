import { MINUTE } from "../../common/time.js";
import { unlessRefused } from "../errors.js";
import type { ReadableArray } from "../readable-array.js";
import type { Inventory } from "../search/inventory.js";
import { groupIntoHosts, type Hosts } from "./hosts.js";
import { hostGroupId, listHostGroups, type Mapping, mappingOf, mayBeCut } from "./mapping.js";

/** Every volume's mapping. The same list is given again until a mapping changes. */
export type Mappings = readonly (readonly [number, Mapping])[];

interface ScannedArray extends ReadableArray {
  inventory: Inventory;
  cached<T>(name: string, read: () => Promise<T>, forMs?: number): Promise<T>;
  forget(name: string): void;
}

const WHOLE_NAMES_FOR_MS: number = 5 * MINUTE;

/** An array's hosts, as of the latest scan of its volumes. */
export class HostDirectory {
  readonly #array: ScannedArray;
  readonly #grouped = new WeakMap<Mappings, Promise<Hosts>>();
  #latest: () => Promise<Mappings>;
  #wholeNames = new Map<string, string>();
  /** The hosts as they were last worked out, for a caller that can't wait for the array. */
  known: Hosts | undefined;

  constructor(array: ScannedArray) {
    this.#array = array;
    this.#latest = (): Promise<Mappings> => array.cached("mappings", () => scanMappings(array));
  }

  /** Takes the mappings from whoever keeps the latest scan, instead of scanning for them. */
  follow(latest: () => Promise<Mappings>): void {
    this.#latest = latest;
  }

  async read(): Promise<Hosts> {
    return this.from(await this.#latest());
  }

  from(mappings: Mappings): Promise<Hosts> {
    const grouped = this.#grouped.get(mappings) ?? this.#group(mappings);
    this.#grouped.set(mappings, grouped);
    return grouped;
  }

  async #group(mappings: Mappings): Promise<Hosts> {
    const cut = [...new Set(mappings.map(([, mapping]) => mapping))].flatMap(({ groups }) => groups.filter(mayBeCut));
    const isKnown = cut.every((group) => this.#wholeNames.get(hostGroupId(group))?.startsWith(group.hostGroupName));
    if (!isKnown) this.#array.forget("whole-names");
    if (cut.length > 0) {
      try {
        const groups = await unlessRefused(() =>
          this.#array.cached("whole-names", () => listHostGroups(this.#array), WHOLE_NAMES_FOR_MS),
        );
        this.#wholeNames = new Map(groups?.map((group) => [hostGroupId(group), group.hostGroupName]));
      } catch {
        // A diagnosis can do with the names that it had, or with ports and numbers. The next one asks again.
        this.#grouped.delete(mappings);
      }
    }
    this.known = groupIntoHosts(mappings, this.#wholeNames);
    return this.known;
  }
}

async function scanMappings({ inventory }: ScannedArray): Promise<Mappings> {
  const mappings: [number, Mapping][] = [];
  for await (const page of inventory.scan("foreground"))
    for (const volume of page) mappings.push([volume.ldevId, mappingOf(volume)]);
  return mappings;
}
