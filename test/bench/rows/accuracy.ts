import { load } from "../../harness/build.js";
import { markdownTable } from "../../harness/table.js";
import { backgroundFromFile } from "../incidents/background.js";
import { blameBusiestNeighbour } from "../incidents/busiest-neighbour.js";
import { makeIncident } from "../incidents/incident.js";
import { hostsBlamed, isRight, QUESTIONS, readIncidents } from "../incidents/incident-file.js";
import { KINDS } from "../incidents/kinds.js";
import { outcomeOf } from "../incidents/outcome.js";
import { fastRandom } from "../incidents/random.js";
import { readDisks, slowMoments, withUnrelatedNeighbours } from "../incidents/unrelated-neighbours.js";
import { count, repeat } from "../measurements.js";
import { options, scaled } from "../options.js";

const { diagnose } = await load("diagnosis/diagnose.js");

const INCIDENTS_OF_A_KIND = 50;
const DRAWS_OF_NEIGHBOURS = 10;
/** A method may ignore small disks altogether, and more neighbours bring more coincidences. */
const CROWDS = [
  { neighbours: 11, scale: 1 },
  { neighbours: 59, scale: 100 },
  { neighbours: 59, scale: 100, slowTogether: true },
];
const OUTCOMES = ["cured", "left alone", "still slow", "missed", "wronged"];

const background = options.backgroundLoad ? backgroundFromFile(options.backgroundLoad) : undefined;

const isGood = (outcome) => outcome === "cured" || outcome === "left alone";
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** What `judge` makes of the diagnosis, and of the baseline's answer to the same input. */
async function trial(input, judge) {
  const answer = await diagnose(input);
  return { answer, ours: judge(answer), busiest: judge(blameBusiestNeighbour(input)) };
}

function lineOf(what, trials, { counts = Boolean, min, max }) {
  const shareOf = (side) => trials.filter((each) => counts(each[side])).length / trials.length;
  return {
    what,
    measured: percent(shareOf("ours")),
    baseline: `${percent(shareOf("busiest"))}, busiest neighbour`,
    target: min ? `at least ${percent(min)}` : `at most ${percent(max)}`,
    met: min ? shareOf("ours") >= min : shareOf("ours") <= max,
  };
}

function rowOfKind(kind, trials) {
  const number = (counts) => trials.filter(counts).length;
  return [
    kind,
    ...OUTCOMES.map((outcome) => number(({ ours }) => ours === outcome)),
    number(({ hasRightOpening }) => hasRightOpening),
    `${number(({ busiest }) => isGood(busiest))}, ${number(({ busiest }) => busiest === "wronged")}`,
  ];
}

async function modelledIncidents() {
  const [all, rows] = [[], []];
  for (const kind of Object.keys(KINDS)) {
    const trials = await repeat(scaled(INCIDENTS_OF_A_KIND), async (number) => {
      const incident = makeIncident(options.seed, kind, number, background);
      const { answer, ...sides } = await trial(incident.input, (each) => outcomeOf(incident, each));
      return { ...sides, hasRightOpening: answer.verdict === incident.verdict };
    });
    all.push(...trials);
    rows.push(rowOfKind(kind, trials));
  }
  console.error(markdownTable(["Kind", ...OUTCOMES, "right opening", "baseline: good, wronged"], rows));
  const of = `${count(all.length)} modelled incidents`;
  return [
    lineOf(`Cured or rightly left alone, ${of}`, all, { counts: isGood, min: 0.9 }),
    lineOf(`An innocent held back, ${of}`, all, { counts: (outcome) => outcome === "wronged", max: 0.02 }),
  ];
}

async function incidentsFromFile(file) {
  const incidents = readIncidents(file);
  const lines = [];
  for (const [subject, ask] of Object.entries(QUESTIONS)) {
    const trials = [];
    for (const incident of incidents) {
      const { line, kind, verdict, culprits } = incident;
      trials.push(await trial(ask(incident), (answer) => isRight(incident, answer)));
      const { answer, ours } = trials.at(-1);
      const [said, right] = [
        [answer.verdict, ...hostsBlamed(incident, answer)],
        [verdict, ...culprits],
      ];
      if (!ours) console.error(`  Line ${line} (${kind}), about ${subject}: ${said.join(" ")}, not ${right.join(" ")}`);
    }
    lines.push(lineOf(`Right, ${count(trials.length)} incidents, asked about ${subject}`, trials, { min: 0.9 }));
  }
  return lines;
}

function falseAccusations(file) {
  const disks = readDisks(file);
  const moments = slowMoments(disks);
  if (moments.length === 0) throw new Error(`No disk in ${file} ever takes twice its usual response time.`);
  return repeat(CROWDS.length, async (index) => {
    const { neighbours, scale, slowTogether } = CROWDS[index];
    const random = fastRandom(options.seed, "neighbours");
    const trials = await repeat(moments.length * scaled(DRAWS_OF_NEIGHBOURS), (turn) => {
      const input = withUnrelatedNeighbours(random, disks, moments[turn % moments.length], {
        ...CROWDS[index],
        background,
      });
      return trial(input, ({ verdict }) => verdict === "likely-cause");
    });
    const what = `Someone blamed, ${count(trials.length)} trials, ${neighbours} neighbours${slowTogether ? " slow too" : ""}, load × ${scale}`;
    return lineOf(what, trials, { max: 1 / 60 });
  });
}

export async function measure() {
  const { incidents, responseTimes } = options;
  if (!incidents && !responseTimes) return modelledIncidents();
  return [
    ...(incidents ? await incidentsFromFile(incidents) : []),
    ...(responseTimes ? await falseAccusations(responseTimes) : []),
  ];
}
