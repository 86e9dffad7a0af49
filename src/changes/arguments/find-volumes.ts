import type { Volume } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { SECOND, within } from "../../common/time.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import type { PlanContext } from "../kind.js";
import { hasWideRanges, VolumeLookup } from "./volume-lookup.js";

/** An id must stay usable on an array whose volume list is slow or fails. */
const FIRST_SCAN_WITHIN_MS: number = 10 * SECOND;

export async function findVolume(array: StorageArray, name: Selector): Promise<Volume> {
  const [volume] = await findVolumes({ array, maxObjects: Number.POSITIVE_INFINITY }, [name]);
  return volume as Volume;
}

/** The volumes that the selectors name, read afresh, in order of id. */
export async function findVolumes(context: PlanContext, selectors: readonly Selector[]): Promise<Volume[]> {
  return (await lookUpVolumes(context, selectors)).resolve();
}

/**
 * Cached labels find candidates, and the read confirms them. A pattern, a wide range or a name that finds nothing
 * triggers a new scan.
 */
export async function lookUpVolumes(context: PlanContext, selectors: readonly Selector[]): Promise<VolumeLookup> {
  const { inventory } = context.array;
  if (!selectors.some((each) => "pattern" in each) && !hasWideRanges(selectors, context)) {
    if (selectors.some(mayBeLabel)) {
      const known = inventory.ensure(Number.POSITIVE_INFINITY).catch(() => undefined);
      await within(FIRST_SCAN_WITHIN_MS, known);
    }
    const lookup = await VolumeLookup.read(context, selectors);
    if (lookup.isConclusive()) return lookup;
  }
  await inventory.refresh();
  return VolumeLookup.read(context, selectors);
}

function mayBeLabel(selector: Selector): boolean {
  return !("label" in selector) && !/^(id|host):/i.test(typedOf(selector));
}
