import fc from "fast-check";
import { expect, test } from "vitest";
import { LabelSearch } from "../../src/array/search/label-search.js";

test("it finds what a search of each label in turn finds", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "A", "b", "_", "İ"), maxLength: 3 });
  const property = fc.property(fc.array(text), text, fc.integer({ min: 1, max: 12 }), (labels, typed, max) => {
    const entries = labels.map((label, index) => [index * 7, label]);
    const search = new LabelSearch(new Map(entries));
    const idsWhere = (test) => entries.filter(([, label]) => test(label.toLowerCase())).map(([id]) => id);
    const wanted = typed.toLowerCase();
    expect(search.containing(typed, max)).toEqual(idsWhere((label) => label.includes(wanted)).slice(0, max));
    expect(search.equalTo(typed)).toEqual(idsWhere((label) => label !== "" && label === wanted));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
