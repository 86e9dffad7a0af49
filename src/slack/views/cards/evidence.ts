import { nameVolumes, volumesOf } from "../../../changes/plan-names.js";
import { formatCount, formatList } from "../../../common/text.js";
import type { Evidence } from "../../../workflow/request/evidence.js";
import type { Request } from "../../../workflow/request/request.js";
import { victimName, workloadOfVictim } from "../../../workflow/request/victim.js";
import { beforeAndNow } from "../diagnosis/words.js";
import { join, type Markup, md, when } from "../markup.js";

const MAX_SUSPECTS_NAMED: number = 3;

const WITHOUT_CULPRIT: Readonly<Record<Exclude<Evidence["finding"], "likely-cause">, Markup>> = {
  "own-limit": md`🔎 *My own diagnosis names nobody.* The victim is held back by its own limit.`,
  "own-load": md`🔎 *My own diagnosis names nobody.* The load of the victim or of its own host rose.`,
  "not-slow": md`🔎 *My own diagnosis names nobody.* The victim is not slower than usual.`,
  "no-cause": md`🔎 *My own diagnosis names nobody.* The victim is slow, but no neighbour's load explains it.`,
  "not-enough-data": md`❔ *My own diagnosis can't tell who the culprit is.* It has not enough data.`,
  "not-ready": md`❔ My own diagnosis is not ready yet.`,
  failed: md`❔ *My own diagnosis can't tell who the culprit is.* I could not read the array.`,
};

function findingLine({ finding, suspects = [], limitsOthers }: Evidence): Markup {
  if (finding !== "likely-cause") return WITHOUT_CULPRIT[finding];
  const namesOf = (...shares: string[]): string =>
    formatList(
      suspects.filter(({ limited }) => shares.includes(limited)).map(({ name }) => name),
      "and",
      MAX_SUSPECTS_NAMED,
    );
  const [touched, partly, missed] = [namesOf("all", "part"), namesOf("part"), namesOf("none")];
  if (!touched) return md`⚠️ *My own diagnosis names someone else:* ${missed}.`;
  const isSeveral = suspects.filter(({ limited }) => limited !== "none").length > 1;
  return join(
    [
      limitsOthers
        ? md`⚠️ *My own diagnosis names only part of what this limits:* ${touched}.`
        : md`🔎 *My own diagnosis names ${isSeveral ? "these culprits" : "this culprit"}.*`,
      partly && `This limits only part of ${partly}.`,
      missed && `It also names ${missed}, which this does not limit.`,
    ],
    " ",
  );
}

/** A culprit that was found still stands. Calm figures from before a limit was lifted prove nothing. */
function outdatedLine(evidence: Evidence, request: string): Markup {
  const note = md`These figures do not show what ${request} changed yet.`;
  return evidence.finding === "likely-cause"
    ? md`${findingLine(evidence)} ${note}`
    : md`❔ *My own diagnosis can't tell who the culprit is.* ${note}`;
}

function loadLine(
  start: string,
  load: NonNullable<Evidence["victim"]>,
  keys: Parameters<typeof beforeAndNow>[1],
): Markup {
  const notes = [
    !load.before && "before is unknown",
    load.measured !== undefined && `estimated from ${formatCount(load.measured, "volume")}`,
  ].filter((note) => note !== false);
  return md`${start}, ${load.before ? "before → now" : "now"}: *${beforeAndNow(load, keys)}*${notes.length > 0 && ` (${notes.join("; ")})`}`;
}

/** The victim's load, the culprit's, and what the bot makes of them. `otherwise` stands in for an unknown culprit. */
export function evidenceLines({ evidence, victim, plan }: Request, otherwise: readonly Markup[]): readonly Markup[] {
  if (!evidence || !victim) return otherwise;
  const { culprit, finding, at, predates } = evidence;
  if (finding === "not-ready") return [...otherwise, findingLine(evidence)];
  const own = workloadOfVictim(victim).volumes;
  const limited = volumesOf(plan).flatMap(({ id }) => (own.includes(id) ? [] : [id]));
  return [
    evidence.victim
      ? loadLine(`🐢 Victim ${victimName(victim)}`, evidence.victim, ["responseMs", "iops"])
      : md`❔ The load of the victim, ${victimName(victim)}, is unknown.`,
    ...(culprit ? [loadLine(`📈 Load of ${nameVolumes(plan, limited)}`, culprit, ["iops", "mbPerSecond"])] : otherwise),
    md`${predates ? outdatedLine(evidence, predates) : findingLine(evidence)} _As of ${when(at)}._`,
  ];
}
