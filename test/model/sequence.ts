import { checkArray, checkCards, checkStatus } from "./oracle/checks.js";
import { follow } from "./oracle/happenings.js";
import { firstWorld } from "./oracle/stacks.js";
import { nextMoment } from "./oracle/time.js";
import { exercise, fault, Unspecified, Worlds } from "./oracle/worlds.js";
import { startBot } from "./product/bot.js";
import { readStatus } from "./product/screen.js";
import { startStage } from "./product/stage.js";
import { SECOND, START } from "./site.js";
import { closingSteps, stepMaker } from "./steps/generate.js";
import { PERFORM } from "./steps/perform.js";

const STEPS = 12;

/** One run of steps on a fresh bot, and its story. */
export class Telling {
  now = START;
  /** The steps that were carried out, and each as a person would tell it. */
  steps = [];
  story = [];
  /** Each step's name, and whether the bot refused it. */
  done = [];

  constructor(stage) {
    this.stage = stage;
  }

  get isOver() {
    return this.world.faults.some(({ isFatal }) => isFatal);
  }

  say(line) {
    this.story.push(`${new Date(this.now).toISOString().slice(11, 19)} ${line.replaceAll("\n", "\n           ")}`);
  }

  note(line) {
    this.story.push(`           ${line}`);
  }

  type(name, text) {
    this.say(`${name}: /vsp ${text}`);
    return this.bot.type(name, text);
  }

  async start() {
    this.stage.simulated.clock = () => this.now;
    this.bot = await startBot(this.stage, () => this.now);
  }
}

/** A run with the oracle of overlapping changes beside it. */
class Sequence extends Telling {
  worlds = new Worlds(firstWorld());

  get world() {
    return this.worlds.first;
  }

  card(id) {
    const { plan, members } = this.bot.cards.get(id);
    return { plan, members };
  }

  async restart(backup, ids) {
    await this.bot.stop();
    await this.stage.restore(backup);
    await this.start();
    await this.bot.recall(ids);
  }

  /** Lets the bot do what is due, and compares the array and the cards with the oracle. */
  async #settle() {
    const happenings = await this.bot.settle();
    const values = this.stage.values();
    this.worlds.change((world) => follow(world, this.now, happenings));
    this.worlds.judge((world) => {
      checkArray(world, values);
      exercise(world, "errors");
      for (const problem of this.bot.problems) fault(world, "errors", problem.slice(0, 600));
    });
    if (!this.isOver) this.worlds.judge((world) => checkCards(world, this.bot.cards));
  }

  /** Stops at each moment at which the oracle expects something, and at the end. */
  async pass(ms) {
    for (const until = this.now + ms; this.now < until && !this.isOver; ) {
      this.now = Math.min(until, ...this.worlds.all.map(nextMoment));
      await this.#settle();
    }
  }

  /** Each step has a second of its own, so that two changes seldom end at the same moment. */
  async take(step) {
    if (this.worlds.all.some((world) => nextMoment(world) <= this.now + SECOND)) await this.pass(SECOND);
    else this.now += SECOND;
    for (const world of this.worlds.all) world.now = this.now;
    if (this.isOver) return;
    this.steps.push(step);
    const outcome = await PERFORM[step.type](this, step);
    if (outcome === false) return void this.steps.pop();
    this.done.push({ step, isRefused: outcome === "refused" });
    if (step.type !== "wait") await this.#settle();
    if (this.isOver) return;
    const status = readStatus(await this.bot.type("alice", "status"));
    this.worlds.judge((world) => checkStatus(world, status));
  }
}

export async function run(sequence, stepsFor) {
  await sequence.start();
  const faults = [];
  let unspecified = "";
  try {
    for (const step of stepsFor(sequence)) {
      await sequence.take(step).finally(() => {
        const isNew = ({ rule }) => !faults.some((each) => each.rule === rule);
        for (const each of sequence.world.faults)
          if (isNew(each)) faults.push({ ...each, steps: [...sequence.steps], story: [...sequence.story] });
      });
      if (sequence.isOver) break;
    }
  } catch (error) {
    if (error instanceof Unspecified) unspecified = error.message;
    else faults.push({ rule: "errors", text: error.stack, steps: sequence.steps, story: sequence.story });
  } finally {
    await sequence.bot.stop();
  }
  const { done, story, world } = sequence;
  return { faults, unspecified, done, story, exercised: world.exercised };
}

async function runOn(stage, stepsFor) {
  await stage.reset();
  return run(new Sequence(stage), stepsFor);
}

export const OVERLAPS = {
  flag: "",
  startStage,
  runSteps: (stage, steps) => runOn(stage, () => steps),
  runSeed(stage, seed) {
    const nextStep = stepMaker(seed);
    return runOn(stage, function* (sequence) {
      for (let key = 0; sequence.steps.length < STEPS; key++) yield nextStep(sequence, key);
      yield* closingSteps(sequence.world);
    });
  },
};
