import { expect, onTestFinished, test, vi } from "vitest";
import { runSeeds } from "./run.js";
import { THEMES } from "./steps/themes.js";

const FIRST_SEED = Number(process.env.SEED ?? 1);

test(`when changes overlap, the array, the cards and status follow the manual (SEED=${FIRST_SEED})`, async () => {
  // `after-restore` prints its advice.
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  onTestFinished(() => log.mockRestore());
  const { tally, failures } = await runSeeds({ first: FIRST_SEED, count: THEMES.length });
  expect(failures.join("\n\n")).toBe("");
  expect(tally.sequences - Object.values(tally.unspecified).reduce((sum, count) => sum + count, 0)).toBeGreaterThan(
    THEMES.length / 2,
  );
}, 240_000);
