import type { StorageArray } from "../../array/storage-array.js";
import type { Shortcut } from "../views/actions.js";

/** A button for a command on this array, whatever it is called by then. A change with arguments missing opens its form. */
export function on({ key }: Pick<StorageArray, "key">, label: string, command: string): Shortcut {
  return { label, command: `${command} array=${key}` };
}
