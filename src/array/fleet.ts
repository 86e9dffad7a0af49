import { Refusal } from "../common/errors.js";
import { code, didYouMean, formatList } from "../common/text.js";
import type { StorageArray } from "./storage-array.js";

/** There are several arrays, and the command named none. */
export class ArrayNotNamed extends Refusal {}

/** All configured arrays. */
export class Fleet {
  readonly all: readonly StorageArray[];

  constructor(all: readonly StorageArray[]) {
    this.all = all;
  }

  /** The name may be left out where there is only one array. */
  pick(name: string | undefined): StorageArray {
    const found = this.find(name);
    if (found) return found;
    const names = this.all.map((array) => array.name);
    const choices = formatList(
      names.map((each) => code(`array=${each}`)),
      "or",
    );
    if (!name) throw new ArrayNotNamed(`There are several arrays. Add ${choices}.`, "array");
    throw new Refusal(`No array is called ${code(name)}.${didYouMean(name, names)} Add ${choices}.`, "array");
  }

  find(name: string | undefined): StorageArray | undefined {
    if (name === undefined) return this.all.length === 1 ? this.all[0] : undefined;
    return this.all.find((array) => array.name.toLowerCase() === name.toLowerCase());
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.all.map((array) => array.client.close()));
  }
}
