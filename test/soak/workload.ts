import { ScenarioOver } from "./driver.js";
import { seeded } from "./options.js";
import { eventually } from "./progress.js";
import { emergency, inWindow, SCENARIOS } from "./scenarios.js";

/** A scenario that is overtaken by this many changes goes on waiting, but lets another start. */
const OVERTAKEN_BY = 200;
const MOST_VOLUMES = 11;

function scenarioAt(number) {
  const round = Math.floor(number / SCENARIOS.length);
  return seeded(`round ${round}`).shuffled(SCENARIOS)[number % SCENARIOS.length];
}

async function run(scenario, random, arrays, driver) {
  const fitting = arrays.filter(
    ({ windows }) => Boolean(windows) === (scenario === inWindow || scenario === emergency),
  );
  const roomy = random.shuffled(fitting).filter(({ unused }) => unused.length >= MOST_VOLUMES);
  // The scenarios under way meet every freeze and outage. New ones would only pile up behind them.
  const array = roomy.find(({ isDead, freezes }) => !isDead && !(freezes.at(-1)?.until > Date.now())) ?? roomy[0];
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
export async function runWorkload(arrays, driver, atOnce) {
  const [runs, underWay] = [[], new Set()];
  // Few enough that a short run, too, gets to the later steps of its scenarios.
  const most = Math.ceil(driver.remaining / 6);
  const hasRoom = () => {
    const recent = [...underWay].filter(({ askedBefore }) => driver.asked <= askedBefore + OVERTAKEN_BY);
    return recent.length < Math.min(most, atOnce());
  };
  while ((await eventually(hasRoom)) && driver.remaining > 0) {
    const [scenario, place] = [scenarioAt(runs.length), { askedBefore: driver.asked }];
    // Waiting for a window costs nothing, so it takes no place.
    if (scenario !== inWindow) underWay.add(place);
    runs.push(run(scenario, seeded(`scenario ${runs.length}`), arrays, driver).finally(() => underWay.delete(place)));
  }
  await Promise.all(runs);
}
