import { volumeName } from "../../changes/volume-subjects.js";
import { formatList, formatNumber } from "../../common/text.js";
import type { TypicalLoad } from "../../diagnosis/diagnosis.js";
import type { SourceName } from "../../diagnosis/history.js";
import { burstEnded, type Doubt, type Judgement, reachesLimit } from "../../diagnosis/verdict.js";
import type { Victim } from "../../workflow/request/victim.js";
import type { Gathered } from "./evidence.js";
import { describeAmount } from "./still-asks.js";

const SOURCES: Readonly<Record<SourceName, string>> = {
  array: "The measurements are the array's one-second samples.",
  analyzer: "The measurements are from Ops Center Analyzer.",
  prometheus: "The measurements are from Prometheus.",
};

const BURST_ENDED: string = "The burst ended by itself.";
const DOUBTS: Readonly<Record<Doubt, string>> = {
  "not-measured-before": "It was not measured before the change, so there is nothing to compare with.",
  "not-measured-after": "I got too few measurements of it after the change.",
  idle: "It is idle, so it has no response time.",
  "measurements-disagree": "It was faster in one measurement, and not in the other.",
  "burst-ended": `${BURST_ENDED} The limit holds nothing back, so it is not what made the difference.`,
  "limit-not-reached": "The limit holds nothing back, so it is not what made the difference.",
  "own-load-fell": "Its own load fell by more than half, which may be why it is faster.",
  "before-predates-burst":
    "The last measurement before the change is older than the burst, so the comparison says nothing.",
};
const HOW_TO_MEASURE: string =
  "The array measures only volumes that have QoS. To measure the others, set `history` in the config.";
const MAX_NAMED: number = 3;

function beforeAndAfter(before: TypicalLoad | undefined, after: TypicalLoad | undefined): string {
  const show = (load: TypicalLoad | undefined): string =>
    load?.responseMs
      ? `${load.responseMs.toFixed(2)} ms at ${formatNumber(Math.round(load.iops))} IOPS`
      : "not measured";
  return `Response time before: ${show(before)}. After: ${show(after)}.`;
}

/** Without this, a burst that ended by itself would look like a cure. */
function limitedLines({ limited }: Gathered): string[] {
  const lines = limited.flatMap((each) => {
    const { object, now } = each;
    if (!now) return [];
    const asks = describeAmount(object, now.askedIops ?? now.iops, now.askedMbPerSecond ?? now.mbPerSecond);
    if (!reachesLimit(each, now)) return [`${object.name} now asks for ${asks}, which is below the limit.`];
    const gets = describeAmount(object, now.iops, now.mbPerSecond);
    return [`${object.name} is held to ${gets}${now.askedIops === undefined ? "" : `, and still asks for ${asks}`}.`];
  });
  if (lines.length > 0 || limited.length === 0) return [...new Set(lines)].slice(0, MAX_NAMED);
  const names = formatList(
    limited.map(({ object }) => object.name),
    "and",
    MAX_NAMED,
  );
  return [`I could not measure ${names}, so I can't rule out that the load fell for another reason.`];
}

/** The verdict's message, from after its opening words up to what happens to the limit. */
export function describeJudgement({ id, label }: Victim, judgement: Judgement, evidence: Gathered): string[] {
  const doubt = judgement.verdict === "cannot-tell" ? judgement.doubt : undefined;
  const isMissing = doubt === "not-measured-after" || doubt === "not-measured-before";
  const lines = [
    `the victim is ${volumeName(id, label)}. ${beforeAndAfter(evidence.before, judgement.after)}`,
    doubt ? DOUBTS[doubt] : burstEnded(evidence.limited) && BURST_ENDED,
    ...(isMissing ? evidence.problems : limitedLines(evidence)),
    doubt === "not-measured-after" && evidence.source === "array" && !evidence.before && HOW_TO_MEASURE,
    judgement.after && SOURCES[evidence.source],
  ];
  return lines.filter((line) => typeof line === "string");
}

export function describeEndedFirst({ id, label, before }: Victim): string[] {
  return [
    `${volumeName(id, label)}. ${beforeAndAfter(before, undefined)}`,
    "The change ended or was replaced before I had enough measurements.",
  ];
}
