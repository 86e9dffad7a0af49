import { formatDuration, MINUTE, SECOND } from "../common/time.js";
import type { History, Series, SourceName } from "./history.js";

/** One volume's load at one time. What is left out counts as not measured. */
export type Measurement = Partial<Record<keyof Series, number>>;

export const SOURCE_NAMES: Readonly<Record<SourceName, string>> = {
  array: "The bot's own sampling",
  analyzer: "Ops Center Analyzer",
  prometheus: "Prometheus",
};

const FIELDS = ["iops", "mbPerSecond", "responseMs", "writeShare", "askedIops", "askedMbPerSecond"] as const;
const FIRST_CAPACITY: number = 16;
/** A source is stale once this many of its measurements are overdue. */
const STALE_STEPS: number = 3;
/** Gaps are looked for in this many of the latest steps, which no source thins out. */
const RECENT_STEPS: number = 30;
const MAX_MISSING_SHARE: number = 0.25;

export function unmeasured(length: number): Float32Array {
  return new Float32Array(length).fill(Number.NaN);
}

export function emptyHistory(source: SourceName, problems: readonly string[], stepMs: number = MINUTE): History {
  return { source, stepMs, times: [], volumes: new Map(), problems };
}

/** Collects measurements in any order. Those of one volume and time are merged, so each field may come by itself. */
export class HistoryBuilder {
  readonly #source: SourceName;
  /** Each time's position in the columns, in order of arrival. */
  readonly #positions = new Map<number, number>();
  readonly #volumes = new Map<number, Partial<Series>>();

  constructor(source: SourceName) {
    this.#source = source;
  }

  /** Volumes that were measured together must be given the same `at`. */
  add(volume: number, at: number, measurement: Measurement): void {
    for (const field of FIELDS) this.set(volume, at, field, measurement[field]);
  }

  set(volume: number, at: number, field: keyof Series, value: number | undefined): void {
    // An idle volume reports a response time of 0, which is no measurement.
    if (value === undefined || !Number.isFinite(value) || value < 0 || (field === "responseMs" && value === 0)) return;
    let position = this.#positions.get(at);
    if (position === undefined) {
      position = this.#positions.size;
      this.#positions.set(at, position);
    }
    let columns = this.#volumes.get(volume);
    if (!columns) {
      columns = {};
      this.#volumes.set(volume, columns);
    }
    let column = columns[field];
    if (!column || position >= column.length) {
      const longer = unmeasured(Math.max(FIRST_CAPACITY, this.#positions.size, 2 * (column?.length ?? 0)));
      if (column) longer.set(column);
      column = longer;
      columns[field] = longer;
    }
    column[position] = value;
  }

  /** Empties the builder. Without `stepMs`, the usual distance between the times is taken. */
  build({ stepMs, problems = [] }: { stepMs?: number; problems?: readonly string[] } = {}): History {
    const sorted = [...this.#positions].sort(([a], [b]) => a - b);
    const times = sorted.map(([at]) => at);
    const order = sorted.map(([, position]) => position);
    const isInOrder = order.every((position, index) => position === index);
    const inOrder = (column: Float32Array | undefined): Float32Array => {
      if (column && isInOrder && column.length >= times.length) return column.subarray(0, times.length);
      const result = unmeasured(times.length);
      for (let index = 0; column && index < order.length; index++) {
        result[index] = column[order[index] ?? 0] ?? Number.NaN;
      }
      return result;
    };
    const volumes = new Map<number, Series>();
    for (const [id, { iops, mbPerSecond, responseMs, writeShare, askedIops, askedMbPerSecond }] of this.#volumes) {
      volumes.set(id, {
        iops: inOrder(iops),
        mbPerSecond: inOrder(mbPerSecond),
        responseMs: inOrder(responseMs),
        ...(writeShare && { writeShare: inOrder(writeShare) }),
        ...(askedIops && { askedIops: inOrder(askedIops) }),
        ...(askedMbPerSecond && { askedMbPerSecond: inOrder(askedMbPerSecond) }),
      });
      this.#volumes.delete(id);
    }
    this.#positions.clear();
    return { source: this.#source, stepMs: stepMs ?? usualStep(times), times, volumes, problems };
  }
}

function usualStep(times: readonly number[]): number {
  const steps = times.slice(1).map((at, index) => at - (times[index] ?? at));
  return steps.sort((a, b) => a - b)[(steps.length - 1) >> 1] ?? MINUTE;
}

/** Says whether the measurements are stale or full of gaps. */
export function describeProblems(history: History, now: number): string[] {
  const { source, times, stepMs } = history;
  const newest = times.at(-1);
  if (newest === undefined) return [];
  const name = SOURCE_NAMES[source];
  const advice =
    source === "array" ? "Check that a worker runs and reaches the array." : "Check that it is collecting.";
  const problems: string[] = [];
  if (now - newest > STALE_STEPS * stepMs + 10 * SECOND) {
    problems.push(`${name} is stale: its newest measurement is ${formatDuration(now - newest)} old. ${advice}`);
  }
  const missing = missingShare(history, newest);
  if (missing > MAX_MISSING_SHARE) {
    problems.push(`${name} has gaps: ${Math.round(missing * 100)}% of its recent measurements are missing. ${advice}`);
  }
  return problems;
}

/** Each volume counts from its first measurement to its last, since it may have been measured for only a while. */
function missingShare({ times, stepMs, volumes }: History, newest: number): number {
  const start = newest - RECENT_STEPS * stepMs;
  const from = times.findIndex((at) => at >= start);
  let [expected, found] = [0, 0];
  for (const { iops } of volumes.values()) {
    let [first, last] = [from > 0 && !Number.isNaN(iops[from - 1]) ? start : Number.NaN, Number.NaN];
    for (let index = from; index < times.length; index++) {
      if (Number.isNaN(iops[index])) continue;
      last = times[index] ?? newest;
      if (Number.isNaN(first)) first = last;
      found++;
    }
    if (!Number.isNaN(last)) expected += Math.floor((last - first) / stepMs) + 1;
  }
  return expected === 0 ? 0 : 1 - found / expected;
}
