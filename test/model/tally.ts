import { markdownTable } from "../harness/table.js";
import { RULES } from "./rules.js";

/** A change counts under its command, and again under its timing. */
function namesOf({ type, verb, minutes, at, during, isEmergency, victim }) {
  if (type !== "change" && type !== "limit") return [type];
  const timing = during
    ? "recurring"
    : at
      ? "scheduled"
      : isEmergency
        ? "emergency"
        : minutes
          ? "temporary"
          : "permanent";
  return [verb ?? type, `any ${timing} change`, ...(victim ? ["any change with a victim"] : [])];
}

function add(counts, name, count = 1) {
  counts[name] = (counts[name] ?? 0) + count;
}

/** What a run of many sequences did and found. */
export class Tally {
  sequences = 0;
  steps = {};
  refused = {};
  exercised = {};
  unspecified = {};
  faults = [];

  add(seed, { done, exercised, unspecified, faults }) {
    this.sequences++;
    for (const { step, isRefused } of done)
      for (const name of namesOf(step)) add(isRefused ? this.refused : this.steps, name);
    for (const [rule, count] of Object.entries(exercised)) add(this.exercised, rule, count);
    if (unspecified) add(this.unspecified, unspecified);
    this.faults.push(...faults.map((fault) => ({ ...fault, seed })));
  }

  faultsOf(rule) {
    return this.faults
      .filter((fault) => fault.rule === rule)
      .sort((a, b) => a.steps.length - b.steps.length || a.seed - b.seed);
  }

  toString() {
    const steps = Object.keys(this.steps)
      .sort()
      .map((name) => [name, this.steps[name], this.refused[name] ?? 0]);
    const rules = Object.entries(RULES).map(([rule, words]) => {
      const seeds = this.faultsOf(rule).map(({ seed }) => seed);
      return [`${rule}: ${words}`, this.exercised[rule] ?? 0, seeds.length, seeds.slice(0, 6).join(" ")];
    });
    const cut = Object.entries(this.unspecified);
    return [
      markdownTable(["Step", "Done", "Refused"], steps),
      markdownTable(["Rule", "Cases", "Failed", "Seeds"], rules),
      ...(cut.length > 0 ? [markdownTable(["Ended early, because the manual is silent on", "Sequences"], cut)] : []),
    ].join("\n\n");
  }
}

export function describeFault({ seed, rule, text, story }, { flag }) {
  return [
    `Seed ${seed} breaks "${RULES[rule]}": ${text}`,
    ...story.map((line) => `  ${line}`),
    `To replay it: npm run soak:model --${flag} --seed ${seed} --sequences 1`,
  ].join("\n");
}
