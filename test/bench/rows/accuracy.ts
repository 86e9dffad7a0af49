import { load } from "../../harness/build.js";
import { backgroundFromFile, modelledBackground } from "../incidents/background.js";
import { blameBusiestNeighbour } from "../incidents/busiest-neighbour.js";
import { makeIncident } from "../incidents/incident.js";
import { KINDS } from "../incidents/kinds.js";
import { fastRandom } from "../incidents/random.js";
import { count, repeat } from "../measurements.js";
import { options, scaled } from "../options.js";

const { diagnose } = await load("diagnosis/diagnose.js");

const INCIDENTS_OF_A_KIND = 200;

const isRight = ({ verdict, suspects }, expected) =>
  verdict === expected.verdict && suspects?.[0].volume === expected.culprit;
const blamesSomeone = ({ verdict }) => verdict === "likely-cause";

const SETS = [
  { set: "clean", what: "Right verdict and first suspect", counts: isRight, min: 0.95 },
  { set: "rough", what: "Right verdict and first suspect", counts: isRight, min: 0.85 },
  { set: "no culprit", what: "Someone blamed", counts: blamesSomeone, max: 0.02 },
];

const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** For each incident of the set, whether the diagnosis counts and whether the baseline does. */
async function resultsOf({ set, counts }, background) {
  const results = [];
  for (const [kind, change] of Object.entries(KINDS[set])) {
    const random = fastRandom(options.seed, `${set} ${kind}`);
    const ofKind = await repeat(scaled(INCIDENTS_OF_A_KIND), async () => {
      const { input, expected } = makeIncident(random, change, background, set !== "clean");
      return [await diagnose(input), blameBusiestNeighbour(input)].map((answer) => counts(answer, expected));
    });
    console.error(`  ${set}, ${kind}: ${ofKind.filter(([ours]) => ours).length} of ${ofKind.length}`);
    results.push(...ofKind);
  }
  return results;
}

export function measure() {
  const background = options.backgroundLoad ? backgroundFromFile(options.backgroundLoad) : modelledBackground;
  return repeat(SETS.length, async (index) => {
    const { set, what, min, max } = SETS[index];
    const results = await resultsOf(SETS[index], background);
    const [ours, busiest] = [0, 1].map((side) => results.filter((each) => each[side]).length / results.length);
    return {
      what: `${what}, ${count(results.length)} incidents: ${set}`,
      measured: percent(ours),
      baseline: `${percent(busiest)}, busiest neighbour`,
      target: min ? `at least ${100 * min}%` : `at most ${100 * max}%`,
      met: min ? ours >= min : ours <= max,
    };
  });
}
