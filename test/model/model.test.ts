import { expect, onTestFinished, test, vi } from "vitest";
import { LIMITS } from "./limits/sequence.js";
import { runSeeds } from "./run.js";
import { OVERLAPS } from "./sequence.js";
import { THEMES } from "./steps/themes.js";

const FIRST_SEED = Number(process.env.SEED ?? 1);

test(`when changes overlap, the array, the cards and status follow the manual (SEED=${FIRST_SEED})`, async () => {
  // `after-restore` prints its advice.
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  onTestFinished(() => log.mockRestore());
  const { tally, failures } = await runSeeds(OVERLAPS, { first: FIRST_SEED, count: THEMES.length });
  expect(failures.join("\n\n")).toBe("");
  expect(tally.sequences - Object.values(tally.unspecified).reduce((sum, count) => sum + count, 0)).toBeGreaterThan(
    THEMES.length / 2,
  );
}, 240_000);

test(`when limits overlap, each total holds, and nothing is left of them (SEED=${FIRST_SEED})`, async () => {
  const { tally, failures } = await runSeeds(LIMITS, { first: FIRST_SEED, count: 6, stageCount: 3 });
  expect(failures.join("\n\n")).toBe("");
  expect(tally.exercised.total).toBeGreaterThan(0);
  expect(tally.exercised.left).toBeGreaterThan(0);
}, 240_000);
