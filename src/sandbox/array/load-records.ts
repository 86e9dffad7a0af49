import { demandAt, writeShareOf } from "./demand.js";
import type { ArrayState } from "./state.js";
import { Load } from "./workload.js";

/** Every volume's load at one time, in the monitor's units. */
export interface LoadRecord {
  ldevIds: Uint16Array;
  iops: Float32Array;
  transferRate: Float32Array;
  responseTime: Float32Array;
  writeShare: Float32Array;
}

/** The array's past. A record is worked out when it is first needed and then kept, so later limits leave it alone. */
export class LoadRecords {
  readonly #state: ArrayState;
  readonly #byTime = new Map<number, LoadRecord>();

  constructor(state: ArrayState) {
    this.#state = state;
  }

  at(time: number): LoadRecord {
    const record = this.#byTime.get(time) ?? this.#measure(time);
    this.#byTime.set(time, record);
    return record;
  }

  forgetFrom(since: number): void {
    for (const time of this.#byTime.keys()) if (time >= since) this.#byTime.delete(time);
  }

  forgetBefore(oldest: number): void {
    for (const time of this.#byTime.keys()) if (time < oldest) this.#byTime.delete(time);
  }

  #measure(time: number): LoadRecord {
    const load = new Load(this.#state, time);
    const ldevs = [...this.#state.ldevs.values()];
    const loads = ldevs.map((ldev) => load.loadOf(ldev));
    return {
      ldevIds: Uint16Array.from(ldevs, (each) => each.ldevId),
      iops: Float32Array.from(loads, (each) => each.iops),
      transferRate: Float32Array.from(loads, (each) => each.transferRate),
      responseTime: Float32Array.from(loads, (each) => each.responseTime),
      writeShare: Float32Array.from(ldevs, (each) => writeShareOf(demandAt(each, time))),
    };
  }
}
