import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { parseVolumeName, type Selector } from "../../common/volume-selector.js";
import type { NameColumn } from "./headings.js";

const WRITE_AS_HEX: string = "Write ids like `0x041A`, which a spreadsheet leaves alone.";

/** Excel takes `00:04:10` for a time, and saves it as `0:04:10` or `12:04:10 AM`. */
const ID_AS_TIME: RegExp = /^(?:0(:\d\d:\d\d)|12(:\d\d:\d\d) ?AM)$/i;
/** A decimal id in a column that is formatted as numbers: `1,050`, `1 050` or `1050.0`. */
const ID_AS_NUMBER: RegExp = /^(?:([1-9]\d?)[, ](\d{3})|(\d+))(?:[.,]00?)?$/;
/** What is left of an id that became a fraction of a day, a rounded number or a time without seconds. */
const DAMAGED_ID: RegExp =
  /^(?:\d+[.,]\d+|\d+(?:[.,]\d+)?E[+-]\d+|\d:\d\d|\d\d?:\d\d(?::\d\d)? ?[AP]M|\d\d:\d\d[.,]\d)$/i;

/** Whether some ids are hex with no mark, as `041A` is. Then `1050` may be hex too, and `410` may have been `0410`. */
export function hasBareHex(ids: readonly string[]): boolean {
  return ids.some((id) => /^(?=.*[a-f])[\da-f]{2,4}$/i.test(id));
}

/** The volume that a cell names. Only the array can tell whether odd text in a `volume` column is a label. */
export function readName(column: NameColumn, cell: string, amongBareHex: boolean): Selector {
  if (column === "label") return { label: cell, typed: `label:${cell}` };
  const time = ID_AS_TIME.exec(cell);
  const text = time ? `00${time[1] ?? time[2]}` : cell.replace(ID_AS_NUMBER, "$1$2$3");
  // The cell's own text is kept, so that it is tried as a label too.
  if (column === "volume") return text === cell ? parseVolumeName(cell) : { ...parseVolumeName(text), typed: cell };
  const plain = text.replace(/^id: ?/i, "");
  if (DAMAGED_ID.test(plain)) {
    throw new Refusal(
      `${code(cell)} looks like an id that the spreadsheet turned into a number or a time. ${WRITE_AS_HEX}`,
    );
  }
  if (amongBareHex && /^\d{2,4}$/.test(plain)) {
    throw new Refusal(`${code(cell)} may be decimal, or hex like other ids in its column. ${WRITE_AS_HEX}`);
  }
  const name = parseVolumeName(`id:${plain}`);
  if ("problem" in name) throw new Refusal(name.problem);
  return "id" in name ? { id: name.id, typed: `id:${formatVolumeId(name.id)}` } : name;
}
