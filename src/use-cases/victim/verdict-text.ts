import type { Plan } from "../../changes/plan.js";
import { formatCount, formatNumber } from "../../common/text.js";
import type { SourceName } from "../../diagnosis/history.js";
import {
  burstEnded,
  type Comparison,
  type Doubt,
  type Judgement,
  NORMAL_RATIO,
  VERDICT_WORDS,
} from "../../diagnosis/verdict.js";
import { type Victim, victimName, workloadOfVictim } from "../../workflow/request/victim.js";
import { capitalised, describeDemands } from "./demand.js";
import type { Gathered } from "./evidence.js";

const SOURCES: Readonly<Record<SourceName, string>> = {
  array: "The measurements are the array's one-second samples.",
  analyzer: "The measurements are from Ops Center Analyzer.",
  prometheus: "The measurements are from Prometheus.",
};
const BURST_ENDED: string = "The burst ended by itself.";
const NOT_THE_LIMIT: string = "The limit holds nothing back, so it is not what made the difference.";
const HOW_TO_MEASURE: string =
  "The array measures only volumes that have QoS. To measure the others, set `history` in the config.";

function describeDoubt(doubt: Doubt, name: string, other: string = "another request"): string {
  const sentences: Record<Doubt, string> = {
    "not-measured-before": `${capitalised(name)} was not measured before the change, so there is nothing to compare with.`,
    "not-measured-after": `I got too few new measurements of ${name} after the change.`,
    "partly-measured": "I could not measure its other volumes, and those may be the slow ones.",
    idle: `${capitalised(name)} is idle, so it has no response time.`,
    "measurements-disagree": "It was faster in some measurements, and not in others.",
    "burst-ended": `${BURST_ENDED} ${NOT_THE_LIMIT}`,
    "limit-not-reached": NOT_THE_LIMIT,
    "own-load-fell": "Its own load fell by more than half, which may be why it is faster.",
    "before-predates-burst":
      "The last measurement before the change may be older than the burst, so the comparison says nothing.",
    "before-predates-write": `${capitalised(name)} was not measured between ${other} and this change, so there is nothing to compare with.`,
    "before-in-lull": "It was far slower a little earlier, so the measurement before the change missed the slowdown.",
    "before-is-old": "The measurement from before the limit is too old to show that the limit is useless.",
    "changed-meanwhile": `${capitalised(other)} changed the load before I had measured ${name}, so a comparison would say nothing.`,
    "limited-already": "A limit was on already, so I don't know how slow it is without one.",
    "helped-earlier": `The limit did help under ${other}, so this does not show that it is useless.`,
    "ended-first": `The change ended or was replaced before I had enough measurements of ${name}.`,
  };
  return sentences[doubt];
}

function formatMs(ms: number): string {
  return ms.toFixed(ms < 1 ? 2 : 1);
}

function figures(victim: Victim, { volumes, beforeMs, afterMs }: Comparison): string {
  const all = workloadOfVictim(victim).volumes.length;
  const scope = volumes < all ? `, judged by ${formatNumber(volumes)} of its ${formatCount(all, "volume")}` : "";
  return `${formatMs(beforeMs)} → ${formatMs(afterMs)} ms${scope}`;
}

/** The sentences after the verdict's word. */
function opening(victim: Victim, judgement: Judgement, other: string | undefined): string[] {
  const name = capitalised(victimName(victim));
  if (judgement.verdict === "cannot-tell") {
    const { comparison, doubt } = judgement;
    const why = describeDoubt(doubt, victimName(victim), other);
    return comparison
      ? [`The response time of ${victimName(victim)} went ${figures(victim, comparison)}.`, why]
      : [why];
  }
  const { usualMs } = judgement.comparison;
  const change = figures(victim, judgement.comparison);
  const usual = usualMs ? ` Its usual is ${formatMs(usualMs)} ms.` : "";
  if (judgement.verdict !== "helped")
    return [`${name} is ${judgement.verdict === "made-it-worse" ? "slower" : "no faster"}: ${change}.${usual}`];
  const { recovery, stillSlow, comparison } = judgement;
  if (recovery === "normal") return [`${name} is back to normal: ${change}.`];
  if (recovery === "unknown") return [`${name} is better: ${change}. Its usual response time is unknown.`];
  const isPartly =
    stillSlow > 0 &&
    (stillSlow < comparison.volumes || comparison.afterMs <= (usualMs ?? Number.POSITIVE_INFINITY) * NORMAL_RATIO);
  const rest = isPartly ? ` It is still slow on ${formatCount(stillSlow, "volume")}.` : "";
  return [`${name} is better, but not back to normal: ${change}.${usual}${rest}`];
}

/** What was limited and how it was measured. Without the first, a burst that ended by itself would look like a cure. */
function details(
  plan: Plan,
  judgement: Judgement,
  { limited, problems, source, volumes }: Gathered,
): (string | false)[] {
  const doubt = judgement.verdict === "cannot-tell" ? judgement.doubt : undefined;
  if (doubt === "not-measured-after" || doubt === "not-measured-before")
    return [...problems, source === "array" && !volumes.some(({ before }) => before) && HOW_TO_MEASURE];
  const isUnproven = judgement.verdict === "helped" && !limited.some(({ now }) => now);
  const caution = isUnproven ? " Its load may have fallen for another reason." : "";
  return [
    !doubt && burstEnded(limited) && BURST_ENDED,
    limited.length > 0 && describeDemands(plan, limited) + caution,
    judgement.comparison !== undefined && SOURCES[source],
  ];
}

/** The verdict's message, up to what happens to the limit. */
export function describeJudgement(plan: Plan, victim: Victim, judgement: Judgement, evidence?: Gathered): string[] {
  const [first, ...others] = opening(victim, judgement, evidence?.other);
  const lines = [
    `${VERDICT_WORDS[judgement.verdict]}. ${first}`,
    ...others,
    ...(evidence ? details(plan, judgement, evidence) : []),
  ];
  return lines.filter((line) => line !== false);
}
