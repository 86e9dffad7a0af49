import type { StorageArray } from "../../array/storage-array.js";
import type { CommandButton } from "../views/buttons.js";

/** A button for a command on this array, whatever it is called by then. A change with arguments missing opens its form. */
export function withArray({ key }: Pick<StorageArray, "key">, label: string, command: string): CommandButton {
  return { label, command: `${command} array=${key}` };
}
