/** One volume's load, with one value for each of the history's times. NaN means not measured, and never zero. */
export interface Series {
  iops: Float32Array;
  mbPerSecond: Float32Array;
  /** NaN also while the volume is idle. */
  responseMs: Float32Array;
  /** The share of the operations that are writes, from 0 to 1. Not every source has it. */
  writeShare?: Float32Array;
  /** What hosts asked for. Only the array itself reports this. */
  askedIops?: Float32Array;
  askedMbPerSecond?: Float32Array;
}

export type SourceName = "array" | "analyzer" | "prometheus";

/** The load of an array's volumes over some time. */
export interface History {
  source: SourceName;
  /** Ascending, in milliseconds since 1970. Usually `stepMs` apart, but older times may be sparser. */
  times: readonly number[];
  /** How often the source measures. */
  stepMs: number;
  /** By volume id. A volume that was never measured is missing. */
  volumes: ReadonlyMap<number, Series>;
  /** Full sentences that say that the source is down, slow, stale or full of gaps, and what to do. */
  problems: readonly string[];
}

export interface HistoryQuery {
  /** All volumes if left out. */
  volumes?: ReadonlySet<number>;
  since: number;
  until: number;
  signal?: AbortSignal;
}

/** Somewhere to get an array's load history from. Both methods throw an error that names the cause and the fix. */
export interface HistorySource {
  readonly name: SourceName;
  read(query: HistoryQuery): Promise<History>;
  /** For the doctor: a sentence about what the source has. */
  check(): Promise<string>;
  close(): Promise<void>;
}
