import type { History } from "./history.js";
import type { SharedPart, Topology, UpperLimit } from "./topology.js";
import type { Workload } from "./workload.js";

export interface DiagnosisInput {
  victim: Workload;
  history: History;
  topology: Topology;
  now: number;
  /** When the trouble began, if the person knows. */
  since?: number;
  /** The response time that the volume is meant to keep. Missing it counts as slow. */
  objectiveMs?: number;
  /** Each cache partition's write-pending rate now, in percent, by its id. */
  writePending?: ReadonlyMap<string, number>;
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

/** A host or a volume with its load. `volume` is the one of its volumes that matters most. */
export interface WorkloadLoad extends Workload, BeforeAndNow {
  /** How many of its volumes are measured, if not all. Its figures are then an estimate. */
  measured?: number;
}

export interface Suspect extends WorkloadLoad {
  /** What it shares with the victim. */
  shares: readonly SharedPart[];
  /** A round total that brings its use of the contended part back to the usual. */
  suggestedLimit: { metric: Metric; value: number };
}

/** One total for several hosts or volumes. */
export type TotalLimit = Partial<Record<Metric, number>>;

export interface Contention {
  part: SharedPart;
  metric: Metric;
  /** The other volumes on that part that are slow too. */
  alsoSlow: readonly number[];
  /** The rate of the victim's cache partition, if it is high. */
  writePending?: number;
}

/** Who uses a part most. That is no accusation. */
export interface PartUse {
  part: SharedPart;
  metric: Metric;
  before: number;
  now: number;
  users: readonly WorkloadLoad[];
}

export type Finding =
  | { verdict: "likely-cause"; contention: Contention; suspects: readonly [Suspect, ...Suspect[]]; limit: TotalLimit }
  | { verdict: "own-limit"; limit: UpperLimit; metric: Metric }
  /** `grew` is the victim, its host, or another volume of its host. */
  | { verdict: "own-load"; grew?: WorkloadLoad }
  /** `newestMs` is set if the newest measurement is slow, which by itself may be a blip. */
  | { verdict: "not-slow"; newestMs?: number }
  | { verdict: "no-cause"; contention?: Contention; use?: PartUse }
  | { verdict: "not-enough-data"; missing: "volume-not-measured" | "no-recent-load" | "no-earlier-load" | "idle" };

export type Diagnosis = Finding & {
  victim: Workload;
  /** The victim's busiest volume, or the one that its own limit holds back. */
  volume: number;
  /** Missing when the victim is not measured. */
  load?: BeforeAndNow;
  /** The volumes that `load` is about, if only these of a host are slow. */
  slowVolumes?: readonly number[];
  slowSince?: number;
  /** The time of the victim's newest measurement. */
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
