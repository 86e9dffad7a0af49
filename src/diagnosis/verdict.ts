import { NEAR_LIMIT_SHARE, type UpperLimits } from "../array/resources/load.js";
import { sumOf } from "../common/lists.js";
import type { TypicalLoad } from "./diagnosis.js";
import type { Measurement } from "./measurements.js";

export const VERDICTS = ["helped", "did-not-help", "made-it-worse", "cannot-tell"] as const;
export type Verdict = (typeof VERDICTS)[number];

export const VERDICT_WORDS: Readonly<Record<Verdict, string>> = {
  helped: "Helped",
  "did-not-help": "Did not help",
  "made-it-worse": "Made it worse",
  "cannot-tell": "Cannot tell",
};

/** How far a victim that was helped has come. With `unknown`, its usual response time is not known. */
export const RECOVERIES = ["normal", "better", "unknown"] as const;
export type Recovery = (typeof RECOVERIES)[number];

/** A volume or QoS group on which the change put an upper limit. */
export interface LimitedLoad {
  limits: UpperLimits;
  before?: TypicalLoad;
  /** Missing when it is not measured. */
  now?: Measurement;
}

/** One of the victim's volumes. */
export interface VolumeEvidence {
  /** Its last measurement before the change, and those after it, oldest first. */
  before?: TypicalLoad;
  after: readonly TypicalLoad[];
  /** Known only if it was slower than this before the change. */
  usualMs?: number;
  wasSlowerRecently?: boolean;
}

export interface Evidence {
  volumes: readonly VolumeEvidence[];
  limited: readonly LimitedLoad[];
  /** `before` was measured as the change began, and is not from the history. */
  beforeIsLive?: boolean;
  /** How many of `after` are averages over a time that began before the change. */
  overlapping?: number;
  /** Why a victim that is no faster would still not show that the limit is useless. */
  doubtIfNoBetter?: Doubt;
}

export type Doubt =
  | "not-measured-before"
  | "not-measured-after"
  | "partly-measured"
  | "idle"
  | "measurements-disagree"
  | "burst-ended"
  | "limit-not-reached"
  | "own-load-fell"
  | "before-predates-burst"
  | "before-predates-write"
  | "before-in-lull"
  | "before-is-old"
  | "changed-meanwhile"
  | "limited-already"
  | "helped-earlier"
  | "ended-first";

/** The response times of some of the victim's volumes, each weighted by IOPS in the same way. */
export interface Comparison {
  volumes: number;
  beforeMs: number;
  afterMs: number;
  usualMs?: number;
}

export type Judgement =
  | { verdict: "helped"; comparison: Comparison; recovery: Recovery; stillSlow: number }
  | { verdict: "did-not-help" | "made-it-worse"; comparison: Comparison }
  | { verdict: "cannot-tell"; comparison?: Comparison; doubt: Doubt };

/** A volume that has a response time in every measurement. */
type Compared = VolumeEvidence & { before: TypicalLoad };

export const MIN_MEASUREMENTS: number = 2;
/** Response times vary by themselves. A change counts if it reaches both of these. */
const MIN_CHANGE_SHARE: number = 0.2;
const MIN_CHANGE_MS: number = 0.2;
/** A response time is normal up to this many times the usual one. */
export const NORMAL_RATIO: number = 1.5;
/** Below this, a volume's response time is that of a few operations, and proves nothing by itself. */
const MIN_IOPS: number = 10;
/** A load that is this many times another is a burst beside it. */
const BURST_RATIO: number = 1.5;

export function isSlowerThan(responseMs: number, usualMs: number): boolean {
  return responseMs > Math.max(usualMs * NORMAL_RATIO, usualMs + MIN_CHANGE_MS);
}

/** What hosts ask for, as a share of the limit that is nearest. */
function shareOfLimit(
  { iops = Number.POSITIVE_INFINITY, mbPerSecond = Number.POSITIVE_INFINITY }: UpperLimits,
  load: Measurement,
): number {
  return Math.max((load.askedIops ?? load.iops) / iops, (load.askedMbPerSecond ?? load.mbPerSecond) / mbPerSecond);
}

/** Whether hosts ask for about as much as the limit, or more. Undefined without a measurement. */
export function reachesLimit({ limits }: LimitedLoad, load: Measurement | undefined): boolean | undefined {
  return load && shareOfLimit(limits, load) >= NEAR_LIMIT_SHARE;
}

/** Everything that was limited is measured, and stays below its limit. So the limits do nothing. */
function limitsAreUnused(limited: readonly LimitedLoad[]): boolean {
  return limited.length > 0 && limited.every((each) => reachesLimit(each, each.now) === false);
}

export function burstEnded(limited: readonly LimitedLoad[]): boolean {
  return limitsAreUnused(limited) && limited.some((each) => reachesLimit(each, each.before));
}

/** A source that measures every few minutes may have missed a young burst. A limit that works would then look useless. */
function mayHaveMissedBurst(limited: readonly LimitedLoad[], victimWasSlow: boolean): boolean {
  const missed = ({ limits, before, now }: LimitedLoad): boolean => {
    if (!before) return !victimWasSlow;
    const share = shareOfLimit(limits, before);
    if (now && shareOfLimit(limits, now) > share * BURST_RATIO) return true;
    // A limit is often the usual load, so a load that was only at the limit does not show the burst.
    return share < (victimWasSlow ? NEAR_LIMIT_SHARE : BURST_RATIO);
  };
  const mayBeHeld = limited.filter((each) => reachesLimit(each, each.now) !== false);
  return mayBeHeld.length > 0 && mayBeHeld.every(missed);
}

function change(beforeMs: number, afterMs: number): Exclude<Verdict, "cannot-tell"> {
  if (Math.abs(afterMs - beforeMs) < Math.max(MIN_CHANGE_MS, beforeMs * MIN_CHANGE_SHARE)) return "did-not-help";
  return afterMs < beforeMs ? "helped" : "made-it-worse";
}

function meanOf(loads: readonly TypicalLoad[], key: keyof TypicalLoad): number {
  return loads.reduce((sum, load) => sum + (load[key] ?? 0), 0) / loads.length;
}

/** A volume has one weight before and after. Otherwise load that moves between volumes would pass for a change. */
function weighted(volumes: readonly Compared[], of: (volume: Compared) => number | undefined): number {
  const weight = ({ before, after }: Compared): number => before.iops + meanOf(after, "iops") || 1;
  return sumOf(volumes, (volume) => weight(volume) * (of(volume) ?? Number.NaN)) / sumOf(volumes, weight);
}

function compare(volumes: readonly Compared[]): Comparison {
  return {
    volumes: volumes.length,
    beforeMs: weighted(volumes, ({ before }) => before.responseMs),
    afterMs: weighted(volumes, ({ after }) => meanOf(after, "responseMs")),
    usualMs: weighted(volumes, ({ usualMs }) => usualMs) || undefined,
  };
}

/** For each measurement after the change, whether these volumes were faster in it. */
function areBetter(volumes: readonly Compared[]): boolean[] {
  const beforeMs = weighted(volumes, ({ before }) => before.responseMs);
  return (volumes[0]?.after ?? []).map(
    (_, index) =>
      change(
        beforeMs,
        weighted(volumes, ({ after }) => after[index]?.responseMs),
      ) === "helped",
  );
}

/**
 * The volumes that the verdict is about. A host may be slow on a few volumes only, and its others would drown those out.
 * So it is the volumes that were slow, or else all. If those are no faster, it is any that are far faster.
 */
function volumesToJudge(compared: readonly Compared[]): readonly Compared[] {
  const busy = compared.filter(({ before }) => compared.length === 1 || before.iops >= MIN_IOPS);
  const slow = busy.filter(({ usualMs }) => usualMs !== undefined);
  const first = slow.length > 0 ? slow : compared;
  const cured = busy.filter(({ before, after }) =>
    after.every(({ responseMs = 0 }) => isSlowerThan(before.responseMs ?? 0, responseMs)),
  );
  return areBetter(first).every(Boolean) || cured.length === 0 ? first : cured;
}

function judgeRecovery({ limited }: Evidence, judged: readonly Compared[], compared: readonly Compared[]): Judgement {
  const comparison = compare(judged);
  const cannotTell = (doubt: Doubt): Judgement => ({ verdict: "cannot-tell", doubt, comparison });
  if (limitsAreUnused(limited)) return cannotTell(burstEnded(limited) ? "burst-ended" : "limit-not-reached");
  const fell = (key: keyof TypicalLoad): boolean =>
    sumOf(judged, ({ after }) => meanOf(after, key)) < sumOf(judged, ({ before }) => before[key] ?? 0) / 2;
  if (fell("iops") && fell("mbPerSecond")) return cannotTell("own-load-fell");
  const whole = compare(compared);
  if (change(whole.beforeMs, whole.afterMs) === "made-it-worse")
    return { verdict: "cannot-tell", doubt: "measurements-disagree", comparison: whole };
  const stillSlow = compared.filter(
    ({ before, after, usualMs }) =>
      usualMs && before.iops >= MIN_IOPS && after.every(({ responseMs = 0 }) => isSlowerThan(responseMs, usualMs)),
  ).length;
  const { afterMs, usualMs = Number.NaN } = comparison;
  const recovery = stillSlow > 0 || afterMs > usualMs * NORMAL_RATIO ? "better" : usualMs ? "normal" : "unknown";
  return { verdict: "helped", comparison, recovery, stillSlow };
}

/** Why a victim that is no faster does not show that the limit is useless, if there is a reason. */
function doubtOfFailure(
  evidence: Evidence,
  judged: readonly Compared[],
  compared: readonly Compared[],
): Doubt | undefined {
  const { volumes, limited, beforeIsLive, doubtIfNoBetter } = evidence;
  const wasSlow = judged.every(({ usualMs }) => usualMs !== undefined);
  if (areBetter(judged).some(Boolean)) return "measurements-disagree";
  if (doubtIfNoBetter) return doubtIfNoBetter;
  if (!beforeIsLive && mayHaveMissedBurst(limited, wasSlow)) return "before-predates-burst";
  if (weighted(judged, ({ wasSlowerRecently }) => Number(wasSlowerRecently === true)) > 0.5) return "before-in-lull";
  const mayBeBusy = volumes.filter((each) => !each.before || each.before.iops >= MIN_IOPS);
  const known = new Set<VolumeEvidence["before"]>(compared.map(({ before }) => before));
  // The slow volumes may be the very ones that were not measured.
  return !wasSlow && mayBeBusy.some(({ before }) => !known.has(before)) ? "partly-measured" : undefined;
}

/** Whether a change helped its victim. A verdict that lifts a limit needs every measurement to agree. */
export function judge(evidence: Evidence): Judgement {
  const { volumes, overlapping = 0 } = evidence;
  const tooFew: Judgement = { verdict: "cannot-tell", doubt: "not-measured-after" };
  const measured = volumes.filter(({ after }) => after.length >= MIN_MEASUREMENTS);
  if (measured.length === 0) return tooFew;
  const active = measured.filter(({ after }) => after.every(({ responseMs }) => responseMs));
  if (active.length === 0) return { verdict: "cannot-tell", doubt: "idle" };
  const compared = active.flatMap(({ before, after, ...rest }) =>
    before?.responseMs ? [{ ...rest, before, after: overlapping > 0 ? after.slice(-1) : after }] : [],
  );
  if (compared.length === 0) return { verdict: "cannot-tell", doubt: "not-measured-before" };

  const judged = volumesToJudge(compared);
  if (areBetter(judged).every(Boolean)) {
    const judgement = judgeRecovery(evidence, judged, compared);
    // An average that reaches back into the slowdown can show a full recovery, and nothing less.
    const isNormal = judgement.verdict === "helped" && judgement.recovery === "normal";
    return overlapping < MIN_MEASUREMENTS || isNormal ? judgement : tooFew;
  }
  if (overlapping > 0) return tooFew;
  const [comparison, doubt] = [compare(judged), doubtOfFailure(evidence, judged, compared)];
  if (doubt) return { verdict: "cannot-tell", doubt, comparison };
  const isWorse = change(comparison.beforeMs, comparison.afterMs) === "made-it-worse";
  return { verdict: isWorse ? "made-it-worse" : "did-not-help", comparison };
}

export function callsForLifting(verdict: Verdict | undefined): boolean {
  return verdict === "did-not-help" || verdict === "made-it-worse";
}
