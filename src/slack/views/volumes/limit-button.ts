import type { StorageArray } from "../../../array/storage-array.js";
import { withArray } from "../../commands/slash-command.js";
import type { CommandButton } from "../cards/buttons.js";
import { DURATION } from "../diagnosis/buttons.js";

/** Opens the form of `limit` where there is no total to propose. With no duration, the limit would be permanent. */
export function blankLimitButton(array: Pick<StorageArray, "key">, typed: string): CommandButton {
  return withArray(array, "Limit", `limit ${typed} for=${DURATION}`);
}
