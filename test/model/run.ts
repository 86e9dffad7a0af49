import { RULES } from "./rules.js";
import { shrink } from "./shrink.js";
import { describeFault, Tally } from "./tally.js";

/** A sequence often waits, as for a group's command to be polled. With several at once, the process never idles. */
const STAGES = 6;

/** Gives each item to the next stage that is free. */
function share(stages, items, work) {
  const left = items.values();
  return Promise.all(
    stages.map(async (stage) => {
      for (const item of left) await work(stage, item);
    }),
  );
}

/** Runs a model's seeds from `first` on, whatever fails. Gives the tally, and the shortest failures of each rule as text. */
export async function runSeeds(model, { first, count, shown = 1, stageCount = STAGES, onSequence }) {
  const stages = await Promise.all(Array.from({ length: Math.min(stageCount, count) }, model.startStage));
  const [tally, failures] = [new Tally(), []];
  try {
    const seeds = Array.from({ length: count }, (_, index) => first + index);
    await share(stages, seeds, async (stage, seed) => {
      const result = await model.runSeed(stage, seed);
      tally.add(seed, result);
      onSequence?.(tally, result);
    });
    const faults = Object.keys(RULES).flatMap((rule) => tally.faultsOf(rule).slice(0, shown));
    await share(stages, faults, async (stage, fault) => {
      failures[faults.indexOf(fault)] = describeFault(await shrink(model, stage, fault), model);
    });
  } finally {
    await Promise.all(stages.map((stage) => stage.stop()));
  }
  return { tally, failures };
}
