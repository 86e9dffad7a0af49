import { expect, test } from "vitest";
import { tierValues } from "../../src/changes/kinds/qos/tier-values.js";
import { tiersSchema } from "../../src/config/tiers.js";

const GB = 2 ** 21;
const gold = { upperIopsPerTB: 12_288, minIops: 1000, priority: 3 };

test.each([
  [gold, 1024, { "upper-iops": 12_288, priority: 3 }],
  [gold, 100, { "upper-iops": 1200, priority: 3 }],
  [gold, 50, { "upper-iops": 1000, priority: 3 }],
  [{ upperIopsPerTB: 512, maxIops: 4000 }, 10_240, { "upper-iops": 4000 }],
  [{ upperIopsPerTB: 512, upperRatePerTB: 8 }, 1, { "upper-iops": 100, "upper-rate": 1 }],
  [{ upperIopsPerTB: 2e9 }, 4096, { "upper-iops": 2_147_483_647 }],
  [{ upperIopsPerTB: 1024, lowerIops: 500 }, 200, { "upper-iops": 501, "lower-iops": 500 }],
  [{ upperIops: 2000, lowerIopsPerTB: 1024 }, 4096, { "upper-iops": 2000, "lower-iops": 1999 }],
  [{ upperRatePerTB: 8, lowerRatePerTB: 4 }, 1, { "upper-rate": 2, "lower-rate": 1 }],
])("%j on %d GB", (tier, gigabytes, values) => {
  expect(tierValues(tier, gigabytes * GB)).toEqual(values);
});

test("a setting that the model lacks is left out", () => {
  expect(tierValues(gold, 1024 * GB, new Set(["qos"]))).toEqual({ "upper-iops": 12_288 });
});

test.each([
  [{ gold: {} }, "must set a limit"],
  [{ gold: { ...gold, upperIops: 500 } }, "not both"],
  [{ gold: { upperIops: 500, minIops: 200 } }, "needs upperIopsPerTB"],
  [{ gold: { upperIops: 500, lowerIops: 500 } }, "must be below upperIops"],
  [{ gold: { upperIops: 50 } }, "from 100"],
  [{ gold: { priority: 1, upperAlert: 30 } }, "needs an upper limit"],
  [{ gold, Gold: gold }, "same name"],
  [{ off: gold }, "Choose another name"],
  [{ "a b": gold }, "ASCII letters"],
])("the config refuses %j", (tiers, message) => {
  expect(tiersSchema.safeParse(tiers).error.issues.map((issue) => issue.message)).toEqual([
    expect.stringContaining(message),
  ]);
});
