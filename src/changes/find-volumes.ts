import { volumeIdsOf } from "../array/hosts.js";
import type { StorageArray } from "../array/storage-array.js";
import { readVolumes, type Volume } from "../array/volumes.js";
import { Refusal } from "../common/errors.js";
import { code, counted, didYouMean, listed, wildcard } from "../common/text.js";
import { formatVolumeId } from "../common/volume-id.js";
import type { PlanContext } from "./kind.js";
import { refuseIfTooMany } from "./planner.js";
import type { Selector, VolumeName } from "./volume-selectors.js";
import { volumeName } from "./volumes.js";

export async function findVolume(array: StorageArray, name: VolumeName): Promise<Volume> {
  const [volume] = await findVolumes({ array, mostObjects: Number.POSITIVE_INFINITY }, [name]);
  return volume as Volume;
}

/**
 * The volumes that the selectors name, read afresh, in order of id. Cached labels only suggest: the read confirms
 * them, and a pattern or an unknown label makes the inventory look again.
 */
export async function findVolumes(context: PlanContext, selectors: readonly Selector[]): Promise<Volume[]> {
  const { array } = context;
  const labels = selectors.flatMap((each) => ("label" in each ? [each.label] : []));
  const byPattern = selectors.some((each) => "pattern" in each);
  if (!byPattern) {
    const lookup = await Lookup.read(context, selectors);
    if (labels.every((label) => lookup.hasLabel(label))) return lookup.resolve(selectors);
  }
  await array.inventory.refresh();
  return (await Lookup.read(context, selectors)).resolve(selectors);
}

/** One read of every volume that the selectors could mean. */
class Lookup {
  readonly #array: StorageArray;
  readonly #hostIds = new Map<string, number[]>();
  #volumes = new Map<number, Volume>();

  private constructor(array: StorageArray) {
    this.#array = array;
  }

  static async read(context: PlanContext, selectors: readonly Selector[]): Promise<Lookup> {
    const lookup = new Lookup(context.array);
    const { inventory } = context.array;
    const all = selectors.flatMap((each) => ("inBold" in each && each.inBold ? [each, each.inBold] : [each]));
    const labels = new Set(all.flatMap((each) => ("label" in each ? [each.label.toLowerCase()] : [])));
    const patterns = all.flatMap((each) => ("pattern" in each ? [wildcard(each.pattern)] : []));
    const isWanted = (label: string): boolean =>
      labels.has(label.toLowerCase()) || patterns.some((fits) => fits(label));
    const ids = new Set(labels.size + patterns.length > 0 ? inventory.idsWhere(isWanted) : []);
    for (const selector of all) {
      if ("first" in selector) refuseIfTooMany(selector.last - selector.first + 1, context);
      if ("host" in selector) lookup.#hostIds.set(selector.host, await volumeIdsOf(context.array, selector.host));
      for (const id of lookup.#idsOf(selector)) ids.add(id);
      refuseIfTooMany(ids.size, context);
    }
    lookup.#volumes = await readVolumes(context.array, ids);
    return lookup;
  }

  hasLabel(wanted: string): boolean {
    return this.#where((label) => label === wanted).length > 0;
  }

  resolve(selectors: readonly Selector[]): Volume[] {
    const found = selectors.flatMap((selector) => {
      const volumes = this.#matches(selector);
      if (volumes.length === 0) throw new Refusal(this.#whyNone(selector));
      return volumes;
    });
    return [...new Set(found)].sort((a, b) => a.ldevId - b.ldevId);
  }

  #idsOf(selector: Selector): number[] {
    if ("id" in selector) return [selector.id];
    if ("host" in selector) return this.#hostIds.get(selector.host) ?? [];
    if (!("first" in selector)) return [];
    return Array.from({ length: selector.last - selector.first + 1 }, (_, offset) => selector.first + offset);
  }

  #where(test: (label: string) => boolean): Volume[] {
    return [...this.#volumes.values()].filter(({ label }) => label && test(label));
  }

  #matches(selector: Selector): Volume[] {
    if ("label" in selector) return this.#labelled(selector.label);
    if (!("pattern" in selector)) return this.#idsOf(selector).flatMap((id) => this.#volumes.get(id) ?? []);
    const { pattern, inBold } = selector;
    const [asPattern, asBold] = [this.#where(wildcard(pattern)), inBold ? this.#matches(inBold) : []];
    if (asPattern.length === 0) return asBold;
    if (asBold.length === 0 || namesOf(asPattern) === namesOf(asBold)) return asPattern;
    const inner = pattern.slice(1, -1);
    throw new Refusal(
      `${code(pattern)} is ambiguous. As bold it is ${namesOf(asBold)}; as a pattern it matches ` +
        `${counted(asPattern.length, "volume")}: ${namesOf(asPattern)}. Type ${code(inner)}, or ${code(`*${inner}**`)} for the pattern.`,
    );
  }

  /** An exact label wins; failing that, the one label that differs only in case. */
  #labelled(wanted: string): Volume[] {
    const exact = this.#where((label) => label === wanted);
    const found = exact.length > 0 ? exact : this.#where((label) => label.toLowerCase() === wanted.toLowerCase());
    if (found.length > 1)
      throw new Refusal(`${code(wanted)} is ambiguous: it is the label of ${namesOf(found)}. Use the id.`);
    return found;
  }

  #whyNone(selector: Selector): string {
    const array = code(this.#array.name);
    if ("id" in selector)
      return `${array} has no volume ${volumeName(selector.id, "")}. Check the id, or use the label.`;
    if ("host" in selector)
      return `The host ${code(selector.host)} has no volumes on ${array}. Name the volumes instead.`;
    if ("pattern" in selector) return `No label on ${array} matches ${code(selector.pattern)}. Try a wider pattern.`;
    if ("first" in selector) {
      return `${array} has no volume from ${code(formatVolumeId(selector.first))} to ${code(formatVolumeId(selector.last))}. Check the range.`;
    }
    const hint =
      didYouMean(selector.label, this.#array.inventory.labels.values()) || " Check the spelling, or use the id.";
    return `No volume on ${array} has the label ${code(selector.label)}.${hint}`;
  }
}

function namesOf(volumes: readonly Volume[]): string {
  return listed(
    volumes.map(({ ldevId, label }) => volumeName(ldevId, label)),
    "and",
    5,
  );
}
