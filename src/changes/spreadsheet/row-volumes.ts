import type { Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { Refusal } from "../../common/errors.js";
import { code, formatNumber } from "../../common/text.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import { lookUpVolumes } from "../arguments/find-volumes.js";
import { MAX_NAA_IDS } from "../arguments/volume-fields.js";
import type { VolumeLookup } from "../arguments/volume-lookup.js";
import { volumeName } from "../volume-subjects.js";
import type { RowProblem, SheetRow } from "./read.js";

export interface FoundRow extends SheetRow {
  volume: Volume;
}

/** Finds the volume of each row, with one look-up for the whole table. */
export async function findRowVolumes(
  array: StorageArray,
  rows: readonly SheetRow[],
): Promise<{ found: FoundRow[]; problems: RowProblem[] }> {
  const names = rows.flatMap((row) => row.names.filter((name, index) => index === 0 || "naa" in name));
  if (names.filter((name) => "naa" in name).length > MAX_NAA_IDS)
    throw new Refusal(`One table takes at most ${MAX_NAA_IDS} naa ids. Name the volumes by their ids or labels.`);
  // Only the rows that change something count toward the size of a request.
  const lookup = await lookUpVolumes({ array, maxObjects: Number.POSITIVE_INFINITY }, names);
  const firstRows = new Map<number, number>();
  const [found, problems]: [FoundRow[], RowProblem[]] = [[], []];
  for (const row of rows) {
    try {
      const volume = volumeOf(lookup, row.names);
      const first = firstRows.get(volume.ldevId);
      if (first !== undefined)
        throw new Refusal(
          `${nameOf(volume)} is listed in row ${formatNumber(first)} too. Keep one row for each volume.`,
        );
      firstRows.set(volume.ldevId, row.row);
      found.push({ ...row, volume });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push({ row: row.row, text: error.message });
    }
  }
  return { found, problems };
}

/** The first name finds the volume, and the others only confirm it. So a label that two volumes share does no harm. */
function volumeOf(lookup: VolumeLookup, [first, ...others]: readonly Selector[]): Volume {
  const volume = lookup.resolveOne(first as Selector)[0] as Volume;
  const label = volume.label.toLowerCase();
  const fits = (name: Selector): boolean => {
    if ("label" in name) return name.label.toLowerCase() === label;
    if ("naa" in name) return lookup.resolveOne(name).includes(volume);
    return typedOf(name).toLowerCase() === label || ("id" in name && name.id === volume.ldevId);
  };
  const other = others.find((name) => !fits(name));
  if (!other) return volume;
  const text = "label" in other ? other.label : typedOf(other);
  throw new Refusal(`Its names disagree: ${nameOf(volume)} is not ${code(text)}. Correct the one that is wrong.`);
}

function nameOf({ ldevId, label }: Volume): string {
  return volumeName(ldevId, label);
}
