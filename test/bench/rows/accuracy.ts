import { load } from "../../harness/build.js";
import { backgroundFromFile, modelledBackground } from "../incidents/background.js";
import { blameBusiestNeighbour } from "../incidents/busiest-neighbour.js";
import { makeIncident } from "../incidents/incident.js";
import { KINDS } from "../incidents/kinds.js";
import { fastRandom } from "../incidents/random.js";
import { count } from "../measurements.js";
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

export function measure() {
  const background = options.backgroundLoad ? backgroundFromFile(options.backgroundLoad) : modelledBackground;
  return SETS.map(({ set, what, counts, min, max }) => {
    const results = Object.entries(KINDS[set]).flatMap(([kind, change]) => {
      const random = fastRandom(options.seed, `${set} ${kind}`);
      const ofKind = Array.from({ length: scaled(INCIDENTS_OF_A_KIND) }, () => {
        const { input, expected } = makeIncident(random, change, background, set !== "clean");
        return [diagnose, blameBusiestNeighbour].map((method) => counts(method(input), expected));
      });
      console.error(`  ${set}, ${kind}: ${ofKind.filter(([ours]) => ours).length} of ${ofKind.length}`);
      return ofKind;
    });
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
