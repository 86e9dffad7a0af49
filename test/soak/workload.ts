import { ScenarioOver } from "./driver.js";
import { seeded } from "./options.js";
import { eventually } from "./progress.js";
import { inWindow, SCENARIOS } from "./scenarios.js";

const AT_ONCE = 32;
/** A scenario that is overtaken by this many changes goes on waiting, but lets another start. */
const OVERTAKEN_BY = 400;
const MOST_VOLUMES = 11;

function scenarioAt(number) {
  const round = Math.floor(number / SCENARIOS.length);
  return seeded(`round ${round}`).shuffled(SCENARIOS)[number % SCENARIOS.length];
}

async function run(scenario, random, arrays, driver) {
  const fitting = arrays.filter(({ windows }) => Boolean(windows) === (scenario === inWindow));
  const array = random.shuffled(fitting).find(({ isDead, unused }) => !isDead && unused.length >= MOST_VOLUMES);
  if (!array) throw new Error("The arrays have run out of unused volumes.");
  try {
    await scenario({
      random,
      array,
      driver,
      volumes: (count) => array.unused.splice(0, count),
      apply: (...change) => driver.apply(array, ...change),
      sometimesTimed: () => (random.percent(35) ? random.int(1, 4) : undefined),
    });
  } catch (error) {
    if (!(error instanceof ScenarioOver)) throw error;
  }
}

/** Runs scenarios side by side until all changes are asked for, and waits for the last to end. */
export async function runWorkload(arrays, driver) {
  const runs = [];
  // Few enough that a short run, too, gets to the later steps of its scenarios.
  const atOnce = Math.min(AT_ONCE, Math.ceil(driver.remaining / 6));
  const oneAfterAnother = async () => {
    while (driver.remaining > 0) {
      const [scenario, askedBefore] = [scenarioAt(runs.length), driver.asked];
      let isOver = false;
      const running = run(scenario, seeded(`scenario ${runs.length}`), arrays, driver).finally(() => {
        isOver = true;
      });
      runs.push(running);
      // Waiting for a window costs nothing, so the next one starts at once.
      if (scenario !== inWindow) await eventually(() => isOver || driver.asked > askedBefore + OVERTAKEN_BY);
    }
  };
  await Promise.all(Array.from({ length: atOnce }, oneAfterAnother));
  await Promise.all(runs);
}
