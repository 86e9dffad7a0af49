import type { StorageArray } from "../../array/storage-array.js";
import type { CommandButton } from "../views/buttons.js";

/** A button that runs a command on this array, even after a rename. If a change lacks arguments, its form opens. */
export function withArray({ key }: Pick<StorageArray, "key">, label: string, command: string): CommandButton {
  return { label, command: `${command} array=${key}` };
}
