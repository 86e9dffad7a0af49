import fc from "fast-check";
import { expect, test } from "vitest";
import { leastTotal, shareOut, sum } from "../../src/changes/shares.js";

const claim = fc
  .record({ load: fc.oneof(fc.constant(0), fc.nat(1e6)), min: fc.integer({ min: 1, max: 500 }), room: fc.nat(2e9) })
  .map(({ load, min, room }) => ({ load, min, max: min + room }));

test("shares are whole and within their bounds, and use all of the total that they can", () => {
  fc.assert(
    fc.property(fc.array(claim, { minLength: 1, maxLength: 40 }), fc.nat(2e9), (claims, extra) => {
      const total = leastTotal(claims) + extra;
      const shares = shareOut(total, claims);
      expect(sum(shares)).toBe(Math.min(total, sum(claims.map(({ max }) => max))));
      const fits = (share, index) =>
        Number.isInteger(share) && share >= claims[index].min && share <= claims[index].max;
      expect(shares.every(fits)).toBe(true);
    }),
  );
});

test.each([
  ["follow the load, and leave an idle volume room to work", [3000, 1000, 0, 0], [7000, 2500, 250, 250]],
  ["are equal where there is no load", [0, 0, 0], [3334, 3333, 3333]],
])("shares %s", (_, loads, shares) => {
  const claims = loads.map((load) => ({ load, min: 100, max: 10_000 }));
  expect(shareOut(10_000, claims)).toEqual(shares);
});
