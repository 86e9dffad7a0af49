import type { History } from "./history.js";
import type { SharedPart, Topology, UpperLimit } from "./topology.js";

export interface DiagnosisInput {
  volume: number;
  history: History;
  topology: Topology;
  now: number;
  /** When the trouble began, if the person knows. */
  since?: number;
  /** The response time that the volume is meant to keep. Missing it counts as slow. */
  objectiveMs?: number;
}

/** A volume's typical load over some time. */
export interface TypicalLoad {
  iops: number;
  mbPerSecond: number;
  responseMs?: number;
}

export interface BeforeAndNow {
  volume: number;
  /** Missing when nothing was measured before the slowdown. */
  before?: TypicalLoad;
  now: TypicalLoad;
}

export type Metric = "iops" | "mbPerSecond";

export interface Suspect extends BeforeAndNow {
  /** What it shares with the slow volume. */
  shares: readonly SharedPart[];
  /** A round limit near its usual load, in whatever is contended. */
  suggestedLimit: { metric: Metric; value: number };
}

export interface Contention {
  part: SharedPart;
  metric: Metric;
  /** The other volumes on that part that are slow too. */
  alsoSlow: readonly number[];
}

export type Finding =
  | { verdict: "likely-cause"; contention: Contention; suspects: readonly [Suspect, ...Suspect[]] }
  | { verdict: "own-limit"; limit: UpperLimit; metric: Metric }
  | { verdict: "own-load" }
  | { verdict: "not-slow" }
  | { verdict: "no-cause"; contention?: Contention }
  | { verdict: "not-enough-data"; missing: "volume-not-measured" | "no-recent-load" | "no-earlier-load" | "idle" };

export type Diagnosis = Finding & {
  volume: number;
  /** Missing when the volume is not measured. */
  load?: BeforeAndNow;
  slowSince?: number;
  /** The time of the volume's newest measurement. */
  measuredAt?: number;
  /** With no cause to name: the busiest neighbours that have no earlier load. Nothing shows that they grew. */
  busiest?: readonly Suspect[];
  /** The volumes that share a part with it. Those on the contended part come first. */
  neighbours: { count: number; unmeasured: readonly number[] };
};

/** A volume that is slower than usual. */
export interface SlowVolume extends BeforeAndNow {
  slowSince?: number;
  cause: "own-limit" | "contention";
}
