// Where the manual allows two outcomes, the oracle follows both. Each is a world, and what the bot shows rules worlds out.

const MOST_WORLDS = 64;

/** The manual does not say what happens next, so the sequence ends here. */
export class Unspecified extends Error {}

let choose = null;

/** Gives true in one world and false in another. */
export const either = () => choose();

/** Notes that the bot broke a rule. After a fatal fault the oracle no longer knows what the array should hold. */
export function fault(world, rule, text, { isFatal = false } = {}) {
  if (isFatal || !world.faults.some((each) => each.rule === rule)) world.faults.push({ rule, text, isFatal });
}

/** Counts a case that a rule is about. A wrong value on `subject` is then put down to that rule. */
export function exercise(world, rule, subject) {
  world.exercised[rule] = (world.exercised[rule] ?? 0) + 1;
  if (subject) world.lastRule[subject] = rule;
}

/** Runs `work` on a copy of the world, without branching. `isCertain` is false if there was a choice to make. */
export function imagine(world, work) {
  const outer = choose;
  let isCertain = true;
  choose = () => {
    isCertain = false;
    return true;
  };
  try {
    return { result: work(structuredClone(world)), isCertain };
  } finally {
    choose = outer;
  }
}

/** Runs `change` once for each way in which its calls to `either` can turn out. */
function outcomesOf(world, change) {
  const outcomes = [];
  for (const untried = [[]]; untried.length > 0; ) {
    const choices = untried.pop();
    let made = 0;
    choose = () => {
      if (made === choices.length) {
        untried.push([...choices, false]);
        choices.push(true);
      }
      return choices[made++];
    };
    const copy = structuredClone(world);
    change(copy);
    outcomes.push(copy);
    if (outcomes.length > 8 * MOST_WORLDS) throw new Unspecified("too many outcomes");
  }
  return outcomes;
}

const blame = ({ faults }) => faults.reduce((sum, { isFatal }) => sum + (isFatal ? 100 : 1), 0);

export class Worlds {
  constructor(first) {
    this.all = [first];
  }

  /** Any of them will do for choosing the next step. */
  get first() {
    return this.all[0];
  }

  change(change) {
    this.all = this.all.flatMap((world) => outcomesOf(world, change));
  }

  /** Runs a check that makes no choices, and keeps the worlds in which the bot has done least wrong. */
  judge(check) {
    for (const world of this.all) check(world);
    const least = Math.min(...this.all.map(blame));
    this.all = this.all.filter((world) => blame(world) === least);
    if (this.all.length === 1) return;
    this.all = [...new Map(this.all.map((world) => [JSON.stringify(world), world])).values()];
    if (this.all.length > MOST_WORLDS) throw new Unspecified("too many outcomes");
  }
}
