import { NEAR_LIMIT_SHARE } from "../array/resources/load.js";
import type { TypicalLoad } from "./diagnosis.js";

export const VERDICTS = ["helped", "did-not-help", "made-it-worse", "cannot-tell"] as const;
export type Verdict = (typeof VERDICTS)[number];

export const VERDICT_WORDS: Readonly<Record<Verdict, string>> = {
  helped: "Helped",
  "did-not-help": "Did not help",
  "made-it-worse": "Made it worse",
  "cannot-tell": "Cannot tell",
};

/** A volume or QoS group on which the change put an upper limit. */
export interface LimitedLoad {
  limits: { iops?: number; mbPerSecond?: number };
  before?: TypicalLoad;
  /** Missing when it is not measured. */
  now?: TypicalLoad & { askedIops?: number; askedMbPerSecond?: number };
}

export interface Evidence {
  /** The victim's last measurement before the change, and those after it, oldest first. */
  before: TypicalLoad | undefined;
  after: readonly TypicalLoad[];
  /** `before` was measured as the change began, and is not from the history. */
  beforeIsLive?: boolean;
  /** The first of `after` is an average over a time that began before the change. */
  firstOverlapsChange?: boolean;
  limited: readonly LimitedLoad[];
}

export type Doubt =
  | "not-measured-before"
  | "not-measured-after"
  | "idle"
  | "measurements-disagree"
  | "burst-ended"
  | "limit-not-reached"
  | "own-load-fell"
  | "before-predates-burst";

export type Judgement = { after?: TypicalLoad } & (
  | { verdict: Exclude<Verdict, "cannot-tell"> }
  | { verdict: "cannot-tell"; doubt: Doubt }
);

export const MIN_MEASUREMENTS: number = 2;
/** Response times vary by themselves. A change counts if it reaches both of these. */
const MIN_CHANGE_SHARE: number = 0.2;
const MIN_CHANGE_MS: number = 0.2;

/** Whether hosts ask for about as much as the limit, or more. Undefined without a measurement. */
export function reachesLimit({ limits }: LimitedLoad, load: LimitedLoad["now"]): boolean | undefined {
  if (!load) return undefined;
  const { iops = Number.POSITIVE_INFINITY, mbPerSecond = Number.POSITIVE_INFINITY } = limits;
  const share = Math.max(
    (load.askedIops ?? load.iops) / iops,
    (load.askedMbPerSecond ?? load.mbPerSecond) / mbPerSecond,
  );
  return share >= NEAR_LIMIT_SHARE;
}

/** Everything that was limited is measured, and stays below its limit. So the limits do nothing. */
function limitsAreUnused(limited: readonly LimitedLoad[]): boolean {
  return limited.length > 0 && limited.every((each) => reachesLimit(each, each.now) === false);
}

export function burstEnded(limited: readonly LimitedLoad[]): boolean {
  return limitsAreUnused(limited) && limited.some((each) => reachesLimit(each, each.before) !== false);
}

function compare(beforeMs: number, afterMs: number): Exclude<Verdict, "cannot-tell"> {
  if (Math.abs(afterMs - beforeMs) < Math.max(MIN_CHANGE_MS, beforeMs * MIN_CHANGE_SHARE)) return "did-not-help";
  return afterMs < beforeMs ? "helped" : "made-it-worse";
}

function average(loads: readonly TypicalLoad[]): Required<TypicalLoad> {
  const mean = (key: keyof TypicalLoad): number =>
    loads.reduce((sum, load) => sum + (load[key] ?? 0), 0) / loads.length;
  return { iops: mean("iops"), mbPerSecond: mean("mbPerSecond"), responseMs: mean("responseMs") };
}

/** Whether a change helped its victim. A verdict that lifts a limit needs every measurement to agree. */
export function judge({ before, after: measured, beforeIsLive, firstOverlapsChange, limited }: Evidence): Judgement {
  if (measured.length < MIN_MEASUREMENTS) return { verdict: "cannot-tell", doubt: "not-measured-after" };
  if (measured.some(({ responseMs }) => !responseMs)) return { verdict: "cannot-tell", doubt: "idle" };
  const beforeMs = before?.responseMs;
  if (!before || !beforeMs) return { verdict: "cannot-tell", doubt: "not-measured-before", after: average(measured) };

  const isBetter = ({ responseMs = 0 }: TypicalLoad): boolean => compare(beforeMs, responseMs) === "helped";
  const counted = firstOverlapsChange && measured.slice(1).every(isBetter) ? measured.slice(1) : measured;
  const after = average(counted);
  const cannotTell = (doubt: Doubt): Judgement => ({ verdict: "cannot-tell", doubt, after });
  if (counted.every(isBetter)) {
    if (limitsAreUnused(limited)) return cannotTell(burstEnded(limited) ? "burst-ended" : "limit-not-reached");
    const ownLoadFell = after.iops < before.iops / 2 && after.mbPerSecond < before.mbPerSecond / 2;
    return ownLoadFell ? cannotTell("own-load-fell") : { verdict: "helped", after };
  }
  if (counted.some(isBetter)) return cannotTell("measurements-disagree");
  // A source that measures every few minutes may have missed a young burst. A limit that works would then look useless.
  const heldBack = limited.filter((each) => reachesLimit(each, each.now));
  if (!beforeIsLive && heldBack.length > 0 && heldBack.every((each) => reachesLimit(each, each.before) === false))
    return cannotTell("before-predates-burst");
  return { verdict: compare(beforeMs, after.responseMs), after };
}

export function callsForLifting(verdict: Verdict): boolean {
  return verdict === "did-not-help" || verdict === "made-it-worse";
}
