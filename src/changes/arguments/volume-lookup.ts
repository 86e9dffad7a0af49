import { volumeIdsOf } from "../../array/resources/hosts.js";
import { readVolumes, type Volume } from "../../array/resources/volumes.js";
import { volumeIdOfNaa } from "../../array/search/naa.js";
import { NotFound, Refusal } from "../../common/errors.js";
import { code, didYouMean, formatCount, formatList, wildcard } from "../../common/text.js";
import { formatVolumeId, LAST_VOLUME_ID, looseHexId } from "../../common/volume-id.js";
import { isInRanges, rangesOf, type Selector, splitList, typedOf } from "../../common/volume-selector.js";
import type { PlanContext } from "../kind.js";
import { refuseIfTooMany } from "../planner.js";
import { volumeName } from "../volume-subjects.js";

const MAX_SUGGESTED: number = 5;
/** A search for similar labels passes over all of them, and a table may have thousands of wrong names. */
const MAX_SEARCHES: number = 20;

/** Ranges with more ids than a request takes may still hold few volumes. A fresh inventory says which. */
export function hasWideRanges(selectors: readonly Selector[], { maxObjects }: PlanContext): boolean {
  const widths = selectors.flatMap(rangesOf).map(({ first, last }) => last - first + 1);
  return widths.reduce((sum, width) => sum + width, 0) > Math.min(maxObjects, LAST_VOLUME_ID);
}

/** Reads every volume that the selectors could mean, and then works out which ones they do mean. */
export class VolumeLookup {
  readonly #context: PlanContext;
  readonly #selectors: readonly Selector[];
  /** The whole list, in case it is one label with commas in it. */
  readonly #listText: string | undefined;
  readonly #ids = new Map<Selector, number[]>();
  #searches = 0;
  #volumes = new Map<number, Volume>();
  /** By label in lower case, since a table has thousands of names to resolve. */
  readonly #byLabel = new Map<string, Volume[]>();

  private constructor(context: PlanContext, selectors: readonly Selector[]) {
    this.#context = context;
    this.#selectors = selectors;
    this.#listText = selectors.length > 1 ? selectors.map(typedOf).join(",") : undefined;
  }

  static async read(context: PlanContext, selectors: readonly Selector[]): Promise<VolumeLookup> {
    const lookup = new VolumeLookup(context, selectors);
    const { inventory } = context.array;
    const all = selectors.flatMap((each) => ("inBold" in each && each.inBold ? [each, each.inBold] : [each]));
    const isWide = hasWideRanges(all, context);
    const labels = new Set(all.flatMap((each) => ("label" in each ? [each.label.toLowerCase()] : [])));
    const patterns = all.flatMap((each) => ("pattern" in each ? [wildcard(each.pattern)] : []));
    const isWanted = (label: string): boolean =>
      labels.has(label.toLowerCase()) || patterns.some((fits) => fits(label));
    const ids = new Set(labels.size + patterns.length > 0 ? inventory.idsWhere(isWanted) : []);
    for (const selector of all) {
      const own = await lookup.#readIds(selector, isWide);
      // One volume is enough to show that refused text could be read as ids.
      lookup.#ids.set(selector, "problem" in selector && isWide ? own.slice(0, 1) : own);
      for (const id of lookup.#ids.get(selector) ?? []) ids.add(id);
      // Until they are read, the ids of a narrow range may be unused.
      if (isWide || !all.some((each) => "first" in each)) refuseIfTooMany(ids.size, context);
    }
    const texts = new Set(all.map((each) => typedOf(each).toLowerCase()));
    const asLabels = inventory.idsWhere((label) => texts.has(label.toLowerCase()) || lookup.#isWholeList(label));
    lookup.#volumes = await readVolumes(context.array, [...ids, ...asLabels]);
    for (const volume of lookup.#where(() => true)) {
      const label = volume.label.toLowerCase();
      lookup.#byLabel.set(label, [...(lookup.#byLabel.get(label) ?? []), volume]);
    }
    return lookup;
  }

  /** Whether everything was found as it was typed, so that newer labels are not needed. */
  isConclusive(): boolean {
    const isFound = (selector: Selector): boolean =>
      "label" in selector
        ? this.#labelled(selector.label).some(({ label }) => label === selector.label)
        : "host" in selector || this.#byIds(selector).length + this.#labelled(typedOf(selector)).length > 0;
    return this.#selectors.every(isFound);
  }

  resolve(): Volume[] {
    const found = this.#asOneLabel() ?? this.#selectors.flatMap((selector) => this.resolveOne(selector));
    const volumes = [...new Set(found)].sort((a, b) => a.ldevId - b.ldevId);
    refuseIfTooMany(volumes.length, this.#context);
    return volumes;
  }

  async #readIds(selector: Selector, isWide: boolean): Promise<number[]> {
    const { array } = this.#context;
    if ("id" in selector) return [selector.id];
    if ("host" in selector) return volumeIdsOf(array, selector.host);
    if ("naa" in selector) return [await volumeIdOfNaa(array, selector.naa)].filter((id) => id !== undefined);
    const ranges = rangesOf(selector);
    if (isWide && ranges.length > 0) return [...array.inventory.labels.keys()].filter((id) => isInRanges(id, ranges));
    return ranges
      .flatMap(({ first, last }) => Array.from({ length: last - first + 1 }, (_, offset) => first + offset))
      .filter((id) => id <= LAST_VOLUME_ID);
  }

  #isWholeList(label: string): boolean {
    return label.includes(",") && splitList(label).join(",") === this.#listText?.replace(/^label: ?/i, "");
  }

  #asOneLabel(): Volume[] | undefined {
    const labelled = this.#where((label) => this.#isWholeList(label));
    const label = labelled[0]?.label;
    if (label === undefined) return undefined;
    const asList = this.#selectors.map((selector) => this.#matches(selector));
    const isMarkedAsLabel = /^label:/i.test(this.#listText ?? "");
    if (isMarkedAsLabel || asList.some((volumes) => volumes.length === 0)) return onlyOne(label, labelled);
    const asIds = asList.flat().map(({ ldevId }) => `id:${ldevId}`);
    throw ambiguousWithLabel(label, "a list", asList.flat(), labelled, asIds.join(","));
  }

  /** What one selector means, once its text has also been tried as a label. */
  resolveOne(selector: Selector): Volume[] {
    const typed = typedOf(selector);
    const [found, labelled] = [this.#matches(selector), this.#labelled(typed)];
    if (found.length === 0 && labelled.length > 0) return onlyOne(typed, labelled);
    if ("problem" in selector) {
      const orLabel = `It is also the label of ${namesOf(labelled)}. For that, type ${code(asLabel(typed))}.`;
      throw new Refusal(labelled.length > 0 ? `${selector.problem} ${orLabel}` : selector.problem);
    }
    if (found.length === 0) throw new NotFound(this.#describeNoMatch(selector));
    if ("label" in selector) return onlyOne(selector.label, found);
    const couldBeLabel = !("pattern" in selector) && !/^(id|host):/i.test(typed);
    if (!couldBeLabel || labelled.length === 0 || isSame(found, labelled)) return found;
    throw ambiguousWithLabel(typed, "first" in selector ? "a range" : "an id", found, labelled, `id:${typed}`);
  }

  #matches(selector: Selector): Volume[] {
    if ("label" in selector) return this.#labelled(selector.label);
    if (!("pattern" in selector)) return this.#byIds(selector);
    const { pattern, inBold } = selector;
    const asPattern = this.#where(wildcard(pattern));
    if (!inBold || this.#matches(inBold).length === 0) return asPattern;
    if (asPattern.length === 0) return this.resolveOne(inBold);
    const asBold = this.#matches(inBold);
    if (isSame(asPattern, asBold)) return this.resolveOne(inBold);
    const inner = pattern.slice(1, -1);
    throw new Refusal(
      `${code(pattern)} is ambiguous. As bold text it is ${namesOf(asBold)}. As a pattern it matches ` +
        `${formatCount(asPattern.length, "volume")}: ${namesOf(asPattern)}. Type ${code(inner)}, or ${code(`*${inner}**`)} for the pattern.`,
    );
  }

  #byIds(selector: Selector): Volume[] {
    return (this.#ids.get(selector) ?? []).flatMap((id) => this.#volumes.get(id) ?? []);
  }

  /** An exact label wins; otherwise, those that differ only in case. */
  #labelled(wanted: string): Volume[] {
    const alike = this.#byLabel.get(wanted.toLowerCase()) ?? [];
    const exact = alike.filter(({ label }) => label === wanted);
    return exact.length > 0 ? exact : alike;
  }

  #where(test: (label: string) => boolean): Volume[] {
    return [...this.#volumes.values()].filter(({ label }) => label && test(label));
  }

  #describeNoMatch(selector: Exclude<Selector, { problem: string }>): string {
    const { name, inventory } = this.#context.array;
    const array = code(name);
    if ("id" in selector)
      return `${array} has no volume ${volumeName(selector.id, "")}. Check the id, or use the label.`;
    if ("host" in selector)
      return `The host ${code(selector.host)} has no volumes on ${array}. Name the volumes instead.`;
    if ("pattern" in selector) return `No label on ${array} matches ${code(selector.pattern)}. Try a wider pattern.`;
    if ("first" in selector) {
      return `${array} has no volume from ${code(formatVolumeId(selector.first))} to ${code(formatVolumeId(selector.last))}. Check the range.`;
    }
    if ("naa" in selector) {
      const { digits, ldevId, serials } = selector.naa;
      return (
        `No mapped volume on ${array} has the naa id ${code(digits)}. It reads as volume ${volumeName(ldevId, "")} ` +
        `of an array whose serial number ends in ${String(serials.at(-1)).padStart(5, "0")}. Check the id and the array.`
      );
    }
    const host = this.#context.array.hosts.known?.named(selector.label);
    if (host)
      return `${code(selector.label)} is a host on ${array}, and no volume's label. In a list of volumes, type ${code(`host:${selector.label}`)}.`;
    const id = looseHexId(selector.label);
    const asHex = id !== undefined && inventory.labels.has(id);
    const hint =
      (this.#searches++ < MAX_SEARCHES ? suggestLabels(selector.label, [...inventory.labels.values()]) : "") +
      (asHex ? ` If it is an id in hex, type ${code(formatVolumeId(id))}.` : "");
    return `No volume on ${array} has the label ${code(selector.label)}.${hint || " Check the spelling, or use the id."}`;
  }
}

/** The labels that contain the text, or else one that is spelt nearly like it. */
export function suggestLabels(typed: string, labels: readonly string[]): string {
  const wanted = typed.toLowerCase();
  const containing = [...new Set(labels)].filter((label) => label.toLowerCase().includes(wanted)).sort();
  if (containing.length === 0) return didYouMean(typed, labels);
  if (containing.length <= MAX_SUGGESTED) return ` Did you mean ${formatList(containing.map(code), "or")}?`;
  return ` It is part of ${formatList(containing.map(code), "and", MAX_SUGGESTED)}. ${code(`find ${typed}`)} lists them all.`;
}

function onlyOne(label: string, volumes: Volume[]): Volume[] {
  if (volumes.length < 2) return volumes;
  const ids = volumes.slice(0, MAX_SUGGESTED).map(({ ldevId }) => code(`id:${ldevId}`));
  throw new Refusal(
    `${code(label)} is ambiguous: it is the label of ${namesOf(volumes)}. Type ${formatList(ids, "or")}.`,
  );
}

function ambiguousWithLabel(typed: string, form: string, found: Volume[], labelled: Volume[], asIds: string): Refusal {
  return new Refusal(
    `${code(typed)} is ambiguous. As ${form} it is ${namesOf(found)}. As a label it is ${namesOf(labelled)}. ` +
      `Type ${code(asIds)} or ${code(asLabel(typed))}.`,
  );
}

function asLabel(label: string): string {
  return label.includes(" ") ? `"label:${label}"` : `label:${label}`;
}

function isSame(some: readonly Volume[], others: readonly Volume[]): boolean {
  return some.length === others.length && some.every((volume) => others.includes(volume));
}

function namesOf(volumes: readonly Volume[]): string {
  return formatList(
    volumes.map(({ ldevId, label }) => volumeName(ldevId, label)),
    "and",
    5,
  );
}
