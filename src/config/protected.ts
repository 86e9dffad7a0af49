import { z } from "zod";
import { code, wildcard } from "../common/text.js";
import {
  idWithComma,
  isInRanges,
  parseSelector,
  rangesOf,
  type Selector,
  splitList,
  typedOf,
} from "../common/volume-selector.js";

/** Volumes in any form that commands take. No text is refused, since any may be a label. */
export const protectedEntry = z.union([z.int(), z.string().min(1)]).transform(String);

export function selectorsIn(entry: string): Selector[] {
  return splitList(entry).map(parseSelector);
}

/** Whether the entry names a volume under any interpretation. Hosts and naa ids need the array, and are left out. */
export function protects(entry: string): (volume: { id: number; label: string }) => boolean {
  const selectors = selectorsIn(entry).flatMap((each) =>
    "inBold" in each && each.inBold ? [each, each.inBold] : each,
  );
  const asOneId = idWithComma(entry);
  const ranges = selectors.flatMap(rangesOf);
  const labels = selectors.map((each) => ("label" in each ? each.label : typedOf(each)));
  const patterns = [...new Set([entry, entry.replace(/^label: ?/i, ""), ...labels])].map(wildcard);
  return ({ id, label }) => id === asOneId || isInRanges(id, ranges) || patterns.some((fits) => fits(label));
}

/** Why the entry's text can be read as more than one set of ids, and how to write it instead. */
export function ambiguityOf(entry: string): string | undefined {
  const id = idWithComma(entry);
  const [problem] =
    id === undefined
      ? selectorsIn(entry).flatMap((each) => ("problem" in each && each.maybe.length > 0 ? each.problem : []))
      : [
          `${code(entry)} is ambiguous: it may mean volume ${id}, or two volumes. Type ${code(id)}, or give two entries.`,
        ];
  return (
    problem &&
    `${problem} If it is a label, type ${code(`label:${entry}`)}. Until then, every volume that it could mean is protected.`
  );
}
