import { setImmediate as nextTurn } from "node:timers/promises";
import type { History, HistoryQuery, Series } from "../history.js";
import { unmeasured } from "../history-builder.js";

const FIELDS = ["iops", "mbPerSecond", "responseMs", "writeShare"] as const;
/** How many volumes are copied at a time, before other work gets a turn. */
const BATCH: number = 1024;

/** Measurements by time, so that adding the newest and dropping the oldest copies none of the others. */
export class MeasurementCache {
  /** Where each volume's values start in a row. */
  readonly #offsets = new Map<number, number>();
  readonly #rows = new Map<number, Float32Array>();

  get volumeCount(): number {
    return this.#offsets.size;
  }

  /** The number of volumes, times the number of times. */
  get size(): number {
    return this.#offsets.size * this.#rows.size;
  }

  get newest(): number | undefined {
    return this.#times().at(-1);
  }

  add({ times, volumes, stepMs }: Pick<History, "times" | "volumes" | "stepMs">): void {
    for (const id of volumes.keys()) {
      if (!this.#offsets.has(id)) this.#offsets.set(id, this.#offsets.size * FIELDS.length);
    }
    const known = this.#times();
    // Two replies can date one collection a little differently.
    const rows = times.map((time) => this.#rowAt(known.find((at) => Math.abs(at - time) < stepMs / 2) ?? time));
    for (const [id, series] of volumes) {
      let offset = this.#offsets.get(id) ?? 0;
      for (const field of FIELDS) {
        const values = series[field];
        for (let index = 0; values && index < rows.length; index++) {
          const row = rows[index];
          const value = values[index] ?? Number.NaN;
          if (row && !Number.isNaN(value)) row[offset] = value;
        }
        offset++;
      }
    }
  }

  dropBefore(time: number): void {
    for (const at of this.#rows.keys()) if (at < time) this.#rows.delete(at);
  }

  async select({ since, until, volumes: wanted }: HistoryQuery): Promise<Pick<History, "times" | "volumes">> {
    const times = this.#times().filter((at) => at >= since && at <= until);
    const rows = times.map((at) => this.#rowAt(at));
    const offsets = [...this.#offsets].filter(([id]) => !wanted || wanted.has(id));
    const volumes = new Map<number, Series>();
    for (let first = 0; first < offsets.length; first += BATCH) {
      if (first > 0) await nextTurn();
      const batch = offsets.slice(first, first + BATCH);
      const values = new Float32Array(batch.length * FIELDS.length * rows.length);
      for (const [index, [id, offset]] of batch.entries()) {
        const series = copyOut(rows, offset, values, index * FIELDS.length * rows.length);
        if (series) volumes.set(id, series);
      }
    }
    return { times, volumes };
  }

  #times(): number[] {
    return [...this.#rows.keys()].sort((a, b) => a - b);
  }

  /** Makes the row, or widens it for volumes that have appeared since. */
  #rowAt(at: number): Float32Array {
    const length = this.#offsets.size * FIELDS.length;
    const row = this.#rows.get(at);
    if (row?.length === length) return row;
    const wider = unmeasured(length);
    if (row) wider.set(row);
    this.#rows.set(at, wider);
    return wider;
  }
}

/** Copies one volume's values into `values`, from `start` on. Undefined if it has no measurement in these rows. */
function copyOut(
  rows: readonly Float32Array[],
  offset: number,
  values: Float32Array,
  start: number,
): Series | undefined {
  const { length } = rows;
  // A row's values for one volume lie side by side, so each row is visited once.
  for (let sample = 0; sample < length; sample++) {
    const row = rows[sample];
    for (let field = 0; row && field < FIELDS.length; field++) {
      values[start + field * length + sample] = row[offset + field] ?? Number.NaN;
    }
  }
  const column = (field: number): Float32Array => values.subarray(start + field * length, start + (field + 1) * length);
  const [iops, mbPerSecond, responseMs, writeShare] = [column(0), column(1), column(2), column(3)];
  if (![iops, mbPerSecond, responseMs].some(hasValue)) return undefined;
  return hasValue(writeShare) ? { iops, mbPerSecond, responseMs, writeShare } : { iops, mbPerSecond, responseMs };
}

function hasValue(values: Float32Array): boolean {
  for (let sample = values.length - 1; sample >= 0; sample--) if (!Number.isNaN(values[sample])) return true;
  return false;
}
