import type { StorageArray } from "../../array/storage-array.js";
import type { Shortcut } from "../views/actions.js";

/** A button for a command on this array. A change with arguments missing opens its form. */
export function on({ name }: Pick<StorageArray, "name">, label: string, command: string): Shortcut {
  return { label, command: `${command} array=${name}` };
}
