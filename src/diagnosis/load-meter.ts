import { type Load, readLoad } from "../array/resources/load.js";
import { hasQos, readVolumes } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import { HOUR } from "../common/time.js";
import type { VolumeFacts } from "./topology.js";

export interface Measured {
  loads: Map<number, Load>;
  /** How many volumes were left out because time ran out. */
  skipped: number;
  failed: number;
  /** The error of the last call that failed. */
  failure?: unknown;
}

const MAX_VOLUMES: number = 5000;
/** An array that fails this many calls in a row is left alone until the next round. */
const MAX_FAILURES: number = 5;

/** Measures the load of many volumes on one array, a few calls at a time. */
export class LoadMeter {
  readonly #array: StorageArray;
  #measuresAllVolumes = false;
  #nextTrialAt = 0;

  constructor(array: StorageArray) {
    this.#array = array;
  }

  /** Goes through the volumes in the given order, and starts no call once `isTimeUp` says so. */
  async measure(volumes: readonly VolumeFacts[], isTimeUp: () => boolean): Promise<Measured> {
    const trial = Date.now() < this.#nextTrialAt ? undefined : volumes.find((each) => each.canHaveQos && !each.hasQos);
    const wanted = volumes.filter(
      (each) => each.hasQos || each === trial || (this.#measuresAllVolumes && each.canHaveQos),
    );
    const measured: Measured = { loads: new Map(), skipped: 0, failed: 0 };
    let [next, failures] = [0, 0];
    const work = async (): Promise<void> => {
      while (next < MAX_VOLUMES && failures < MAX_FAILURES && !isTimeUp()) {
        const volume = wanted[next++];
        if (!volume) return;
        try {
          const load = await this.#read(volume, volume === trial);
          if (load) measured.loads.set(volume.id, load);
          failures = 0;
        } catch (error) {
          measured.failure = error;
          measured.failed++;
          failures++;
        }
      }
    };
    await Promise.all(Array.from({ length: this.#array.client.samplingCalls }, work));
    if (failures < MAX_FAILURES) measured.skipped = Math.max(0, wanted.length - next);
    return measured;
  }

  /**
   * The vendor does not say what the array answers for a volume without QoS, so one is tried each hour. Zeros prove
   * nothing, since they may stand for "not measured".
   */
  async #read({ id }: VolumeFacts, isTrial: boolean): Promise<Load | undefined> {
    if (isTrial) this.#nextTrialAt = Date.now() + HOUR;
    const load = await readLoad(this.#array, { volume: id }, "sampling");
    if (!isTrial) return load;
    // The volume may have been given QoS since the last scan, and would then prove nothing either.
    const current = load?.servedIops ? (await readVolumes(this.#array, [id])).get(id) : undefined;
    if (current && !hasQos(current)) this.#measuresAllVolumes = true;
    return current || this.#measuresAllVolumes ? load : undefined;
  }
}
