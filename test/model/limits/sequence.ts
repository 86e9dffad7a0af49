import { fault } from "../oracle/worlds.js";
import { run, Telling } from "../sequence.js";
import { SECOND } from "../site.js";
import { check, firstWorld, follow, nextMoment } from "./oracle.js";
import { startLimitStage, WAYS } from "./site.js";
import { closingSteps, PERFORM, stepMaker } from "./steps.js";

const STEPS = 10;

/** One run of overlapping limits on a fresh bot. */
class LimitSequence extends Telling {
  constructor(stage, way) {
    super(stage);
    this.world = firstWorld(stage.values());
    this.note(`On an array for: ${way}`);
  }

  async #settle() {
    const happenings = await this.bot.settle();
    for (const { id, state } of happenings) if (state === "stale") this.note(`${id} is stale`);
    follow(this.world, this.now, happenings);
    check(this.world, this.stage.values());
    for (const problem of this.bot.problems) fault(this.world, "errors", problem.slice(0, 600));
  }

  async pass(ms) {
    for (const until = this.now + ms; this.now < until && !this.isOver; ) {
      this.now = Math.min(until, nextMoment(this.world, this.now));
      await this.#settle();
    }
  }

  async take(step) {
    if (nextMoment(this.world, this.now) <= this.now + SECOND) await this.pass(SECOND);
    else this.now += SECOND;
    if (this.isOver) return;
    this.steps.push(step);
    const outcome = await PERFORM[step.type](this, step);
    if (outcome === false) return void this.steps.pop();
    this.done.push({ step, isRefused: outcome === "refused" });
    await this.#settle();
  }
}

const wayOf = (seed) => WAYS[seed % WAYS.length];

async function runOn(stage, seed, stepsFor) {
  await stage.reset(wayOf(seed));
  return run(new LimitSequence(stage, wayOf(seed)), stepsFor);
}

export const LIMITS = {
  flag: " --limits",
  startStage: startLimitStage,
  runSteps: (stage, steps, seed) => runOn(stage, seed, () => steps),
  runSeed(stage, seed) {
    const nextStep = stepMaker(seed, wayOf(seed));
    return runOn(stage, seed, function* (sequence) {
      for (let key = 0; sequence.steps.length < STEPS; key++) yield nextStep(sequence, key);
      yield* closingSteps(sequence);
    });
  },
};
