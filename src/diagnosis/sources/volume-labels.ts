import { type Naa, parseNaa } from "../../common/naa.js";
import { LAST_VOLUME_ID, readingsOfId } from "../../common/volume-id.js";

/** What it takes to tell whether a host's id for a volume belongs to the array. */
export interface NaaLookup {
  serial(): Promise<number>;
  /** Asks the array, which takes a few calls. */
  volumeIdOf(naa: Naa): Promise<number | undefined>;
}

const BARE_HEX: RegExp = /^[\da-f]{1,6}$/i;
/** The digits of an id that name the array or its virtual storage machine. */
const MACHINE_DIGITS: number = 24;
/** After this many ids of one machine that the array does not know, the machine is taken to be another array. */
const TRIES_PER_MACHINE: number = 5;

/** Exporters that write bare hex pad it to a fixed width, so one `041A` or `0410` shows that `1050` is hex too. */
function areAllHex(values: readonly string[]): boolean {
  const width = values[0]?.length;
  return (
    (width === 4 || width === 6) &&
    values.every((value) => value.length === width && BARE_HEX.test(value)) &&
    values.some((value) => /^0|^\d.*[a-f]/i.test(value))
  );
}

/** Turns the values of a Prometheus label into the array's volume ids. */
export class VolumeLabels {
  readonly #lookup: NaaLookup;
  /** Undefined until the label's name or its first values have decided it. */
  #isHex: boolean | undefined;
  readonly #virtual = new Map<string, number | undefined>();
  /** How many ids of each machine the array did not know. Minus infinity once it has known one. */
  readonly #misses = new Map<string, number>();

  constructor(label: string, lookup: NaaLookup) {
    this.#lookup = lookup;
    if (/hex/i.test(label)) this.#isHex = true;
  }

  /** A value that names no volume of this array is left out. */
  async idsOf(values: readonly string[]): Promise<Map<string, number>> {
    if (values.length > 0) this.#isHex ??= areAllHex(values);
    const ids = new Map<string, number>();
    for (const value of values) {
      const text = value.trim();
      const naa = text.length >= 32 ? parseNaa(text) : undefined;
      const id = naa ? await this.#idOfNaa(naa) : this.#idOfText(text);
      if (id !== undefined && id <= LAST_VOLUME_ID) ids.set(value, id);
    }
    return ids;
  }

  #idOfText(text: string): number | undefined {
    if (this.#isHex && BARE_HEX.test(text)) return Number.parseInt(text, 16);
    const readings = readingsOfId(text);
    // A guess between decimal and hex could blame the wrong volume.
    return readings.length === 1 ? readings[0] : undefined;
  }

  async #idOfNaa(naa: Naa): Promise<number | undefined> {
    if (naa.serials.includes(await this.#lookup.serial())) return naa.ldevId;
    if (this.#virtual.has(naa.digits)) return this.#virtual.get(naa.digits);
    const machine = naa.digits.slice(0, MACHINE_DIGITS);
    const misses = this.#misses.get(machine) ?? 0;
    if (misses >= TRIES_PER_MACHINE) return undefined;
    const id = await this.#lookup.volumeIdOf(naa);
    this.#virtual.set(naa.digits, id);
    this.#misses.set(machine, id === undefined ? misses + 1 : Number.NEGATIVE_INFINITY);
    return id;
  }
}
