import { expect, test } from "vitest";
import { shortenAtWord } from "../../src/common/text.js";

test.each([
  [60, "Host `SQL Prod` is limited until 2026-03-02T12:00:00Z."],
  [45, "Host `SQL Prod` is limited until…"],
  [16, "Host `SQL Prod`…"],
  [12, "Host…"],
  [3, "Ho…"],
])("a sentence that is cut to %i characters keeps its code spans and times whole", (max, expected) => {
  expect(shortenAtWord("Host `SQL Prod` is limited until 2026-03-02T12:00:00Z.", max)).toBe(expected);
});
