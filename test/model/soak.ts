import { readOptions, wholeNumber } from "../harness/options.js";
import { LIMITS } from "./limits/sequence.js";
import { runSeeds } from "./run.js";
import { OVERLAPS } from "./sequence.js";

const USAGE = "npm run soak:model -- [--limits] [--seed FIRST] [--sequences N] [--show FAILURES_PER_RULE]";
const text = { type: "string" };

const options = readOptions(
  USAGE,
  { limits: { type: "boolean" }, seed: text, sequences: text, show: text },
  (values) => ({
    model: values.limits ? LIMITS : OVERLAPS,
    first: wholeNumber("seed", values.seed ?? "1", 0, 2 ** 32),
    count: wholeNumber("sequences", values.sequences ?? "1000", 1, 1_000_000),
    shown: wholeNumber("show", values.show ?? "1", 0, 100),
  }),
);

// `after-restore` prints its advice with console.log.
console.log = () => undefined;
const startedAt = performance.now();

function onSequence({ sequences, faults }, { story }) {
  if (options.count === 1) console.info(`${story.join("\n")}\n`);
  if (sequences % 500 !== 0 && sequences !== options.count) return;
  const each = Math.round((performance.now() - startedAt) / sequences);
  console.info(`${sequences} sequences, ${each} ms each, ${faults.length} failures`);
}

const { tally, failures } = await runSeeds(options.model, { ...options, onSequence });
console.info(["", ...failures, ...(options.count > 1 ? [tally] : [])].join("\n\n"));
process.exitCode = tally.faults.length > 0 ? 1 : 0;
