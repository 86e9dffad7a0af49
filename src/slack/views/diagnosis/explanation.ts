import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatCount, formatList } from "../../../common/text.js";
import { HOUR } from "../../../common/time.js";
import { WRITE_PENDING } from "../../../diagnosis/cause/contended-parts.js";
import { hasDoubled } from "../../../diagnosis/cause/part-users.js";
import type { Contention, Diagnosis, Finding, Metric, PartUse } from "../../../diagnosis/diagnosis.js";
import { type DiagnosisReport, grownBeside } from "../../../use-cases/diagnosis/report.js";
import { join, type Markup, md, when } from "../markup.js";
import { amount, amounts, labelIn, partName, SOURCES, volumeIn } from "./words.js";

type With<V extends Finding["verdict"]> = Extract<Diagnosis, { verdict: V }>;

/** With less history than this, what looks usual may be the incident itself. */
const SHORT_HISTORY_MS: number = HOUR;
/** A response time that has changed by this factor is not called usual. */
const NOTICEABLE: number = 1.5;
const MAX_NAMED: number = 3;

/** The opening paragraph of an answer. */
export function explanation(report: DiagnosisReport): Markup {
  const { diagnosis, array } = report;
  const { victim, volume, slowSince } = diagnosis;
  const fullName = volumeName(volume, volumeIn(report, volume).label);
  const name = md`${victim.host === undefined ? fullName : `Host ${code(victim.host)}`} on ${code(array.name)}`;
  const isSlow = md`${name} ${slowSince === undefined ? "is slow" : md`has been slow since ${when(slowSince)}`}${whereSlow(report)}.`;
  switch (diagnosis.verdict) {
    case "likely-cause":
      return md`${isSlow} ${contended(report, diagnosis.contention)}`;
    case "own-limit":
      if (report.totals?.[0])
        return md`${name} has reached the total of ${amounts(report.totals[0])} that ${report.totals[0].id} set.${groupDemand(report, diagnosis)}`;
      return victim.volumes.length === 1 || diagnosis.limit.type === "qos-group"
        ? md`${name} ${heldBack(report, diagnosis)}`
        : md`${name} is held back. Its volume ${fullName} ${heldBack(report, diagnosis)}`;
    case "own-load": {
      const isSibling = victim.host === undefined && grownBeside(diagnosis).length > 0;
      return md`${isSlow} ${isSibling ? "The load of its own host" : "Its own load"} grew, and that is the likeliest cause.`;
    }
    case "not-slow":
      return notSlow(report, diagnosis, name);
    case "no-cause":
      return join(
        [
          isSlow,
          diagnosis.contention && contended(report, diagnosis.contention),
          noCause(diagnosis.busiest ? undefined : diagnosis.use),
        ],
        " ",
      );
    case "not-enough-data":
      return whatIsMissing(report, diagnosis, name);
  }
}

/** What to do next, or what to know before pressing the answer's button. */
export function advice(report: DiagnosisReport): string | undefined {
  const { diagnosis } = report;
  const protects = report.protects ?? [];
  if (protects.length > 0) return `${protects.join(" ")} A higher limit may slow it down again.`;
  if (diagnosis.verdict === "own-load") {
    const { host } = volumeIn(report, diagnosis.volume);
    return `Look at what ${host === undefined ? "its hosts are" : `host ${code(host)} is`} running.`;
  }
  const total = report.totals?.find(({ volume }) => volume === diagnosis.volume);
  if (total && diagnosis.verdict === "not-enough-data")
    return `${total.id} limits it, with a total of ${amounts(total)}. That may be what holds it back.`;
  if (diagnosis.verdict !== "no-cause") return undefined;
  if (diagnosis.neighbours.unmeasured.length > 0) return "The cause may be a neighbour that is not measured.";
  if (diagnosis.use && hasDoubled(diagnosis.use)) return "Ask the owners of these hosts what they have started.";
  return report.mayMissVolumes
    ? "My array user may not see every volume. Look for load in other resource groups, and then for a fault or a rebuild."
    : "Look for a fault, a rebuild or a copy job on the array.";
}

function whereSlow(report: DiagnosisReport): string {
  const { slowVolumes, victim } = report.diagnosis;
  if (!slowVolumes) return "";
  return slowVolumes.length > MAX_NAMED
    ? `, on ${slowVolumes.length} of its ${formatCount(victim.volumes.length, "volume")}`
    : `, but only on ${formatList(slowVolumes.map((id) => code(labelIn(report, id))))}`;
}

function noCause(use: PartUse | undefined): string {
  if (!use) return "No measured neighbour's load explains that.";
  const [part, before, now] = [partName(use.part), amount(use.before, use.metric), amount(use.now, use.metric)];
  return hasDoubled(use)
    ? `The load on ${part} has grown from ${before} to ${now}, but I can't tie the slowdown to one host.`
    : `The measured load on ${part} does not explain that: it is ${now}, and usually ${before}.`;
}

function notSlow(report: DiagnosisReport, { newestMs }: With<"not-slow">, name: Markup): Markup {
  const { at, since, measuredSince = at } = report;
  if (newestMs !== undefined)
    return md`${name} responded as fast as usual until its newest measurement, which shows ${amount(newestMs, "responseMs")}. One measurement may be a blip, so check again after the next.`;
  const { before, now } = report.diagnosis.load ?? {};
  const ratio = (now?.responseMs ?? Number.NaN) / (before?.responseMs ?? Number.NaN);
  if (ratio > NOTICEABLE)
    return md`${name} responds a little more slowly than usual. That is too little for me to look for a cause.`;
  if (ratio < 1 / NOTICEABLE) return md`${name} responds faster than it did earlier.`;
  if (at - measuredSince < SHORT_HISTORY_MS)
    return md`${name} responds as fast as it has since ${when(measuredSince)}, when its measurements begin. A slowdown that began before then would look usual.`;
  const earlier =
    since === undefined && " If the trouble began hours ago, add `since=` to compare with the time before that.";
  return md`${name} responds as fast as usual. If its application is slow, look at the host and the network.${earlier}`;
}

function contended({ slowHosts }: DiagnosisReport, { part, alsoSlow, writePending }: Contention): string {
  const cache =
    writePending === undefined
      ? ""
      : ` Write pending in its cache partition is ${writePending}%, and up to ${WRITE_PENDING.normal}% is normal.`;
  if (alsoSlow.length === 0) {
    const isShown = part.type === "cache-partition" && writePending !== undefined;
    return isShown
      ? `The contended part is ${partName(part)}.${cache}`
      : `The contended part seems to be ${partName(part)}, but no other measured volume there is slow.${cache}`;
  }
  const count = slowHosts?.count ?? alsoSlow.length;
  const others =
    slowHosts && slowHosts.names.length === count
      ? `${count > 1 ? "hosts" : "host"} ${formatList(slowHosts.names.map(code))}`
      : formatCount(count, slowHosts ? "other host" : "other volume");
  return `The contended part is ${partName(part)}, where ${others} ${count > 1 ? "are" : "is"} slow too.${cache}`;
}

/** What is asked of a share says nothing about the total. */
function groupDemand(report: DiagnosisReport, { limit, metric }: With<"own-limit">): string {
  return limit.type === "qos-group" || report.diagnosis.victim.host === undefined ? demand(report, metric) : "";
}

function demand({ asked, diagnosis }: DiagnosisReport, metric: Metric): string {
  const wanted = asked[metric];
  const who = diagnosis.victim.host === undefined ? "Its hosts ask for" : "The demand is";
  return wanted === undefined ? "" : ` ${who} ${amount(wanted, metric)}.`;
}

function heldBack(report: DiagnosisReport, { limit, metric }: With<"own-limit">): string {
  const value = amount(limit[metric] ?? 0, metric);
  const reached = {
    qos: `has reached its QoS limit of ${value}.`,
    "qos-group": `is in QoS group ${limit.of}, whose volumes together have reached its limit of ${value}.`,
    spm: `has reached its SPM limit of ${value}${limit.of ? ` for ${code(limit.of)}` : ""}.`,
  }[limit.type];
  return reached + demand(report, metric);
}

function whatIsMissing(report: DiagnosisReport, { missing, victim }: With<"not-enough-data">, name: Markup): Markup {
  const { source, array, canMeasure, spotSample: spot, problems } = report;
  if (missing === "idle")
    return md`${name} is idle, so it has no response time to judge. Check that this is the right name, and that its paths to the array are up.`;
  if (missing === "no-earlier-load")
    return md`${name} has too few earlier measurements to show what is usual for it. Check again in a few minutes.`;
  const lack = md`${name} has no ${missing === "no-recent-load" ? "recent measurements" : "load history"}.`;
  if (source !== "array") {
    const advice =
      problems.length > 0
        ? "The warning below says why."
        : `Check that ${SOURCES[source]} collects ${victim.host === undefined ? "this volume" : "its volumes"}.`;
    return md`${lack} ${advice}`;
  }
  const otherSource = "An admin can connect Ops Center Analyzer or Prometheus under `history` in my config.";
  if (!array.hasQos) return md`${lack} This array does not measure its volumes. ${otherSource}`;
  if (spot?.some((each) => victim.volumes.includes(each.volume)))
    return md`${lack} Check again in a few minutes. If there is still none, ask an admin to check \`history.every\` in my config.`;
  const measure = md`*Measure neighbours* asks to give it and its neighbours the highest limit for a while, which slows nothing down.`;
  return md`${lack} The array measures only volumes that have QoS. ${canMeasure ? measure : otherSource}`;
}
