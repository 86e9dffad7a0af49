import type { StorageArray } from "../array/storage-array.js";
import { messageOf } from "../common/errors.js";
import type { Tasks } from "../common/tasks.js";
import { formatNumber } from "../common/text.js";
import { HOUR, SECOND } from "../common/time.js";
import { protects } from "../config/protected.js";
import type { Measured } from "../diagnosis/load-meter.js";
import { encodeSample } from "../diagnosis/stored-samples.js";
import type { VolumeFacts } from "../diagnosis/topology.js";
import { runWithLease } from "../store/lease.js";
import { lastRoundOf } from "../store/load-samples.js";
import { arrayPolicy } from "../use-cases/policy/array-policy.js";
import type { Services } from "../use-cases/services.js";
import { readObjectives, withVolumeIds } from "../use-cases/volumes/configured-volumes.js";

type SamplerOptions = Pick<Services, "config" | "store" | "fleet" | "history"> & { tasks: Tasks };

/** A round starts calls for only this share of the interval, so that the array gets a rest. */
const BUSY_SHARE: number = 0.8;

/** Samples each array that has no other source of load history, until `tasks` stops. */
export function startLoadSamplers(options: SamplerOptions): void {
  for (const array of options.fleet.all) {
    const { everyMs } = options.history.of(array);
    if (everyMs === undefined) continue;
    const sampler = new LoadSampler(options, array, everyMs);
    options.tasks.every(Math.min(SECOND, everyMs / 10), `sampling the load of ${array.name}`, () => sampler.turn());
  }
}

class LoadSampler {
  readonly #options: SamplerOptions;
  readonly #array: StorageArray;
  readonly #everyMs: number;
  /** The first round waits one interval, since the array is busy with the watcher's scan at a start. */
  readonly #startsAt: number;

  constructor(options: SamplerOptions, array: StorageArray, everyMs: number) {
    this.#options = options;
    this.#array = array;
    this.#everyMs = everyMs;
    this.#startsAt = performance.now() + everyMs;
  }

  async turn(): Promise<void> {
    const { store, config } = this.#options;
    if (!store.isUp || performance.now() < this.#startsAt) return;
    const { key } = this.#array;
    // Rounds keep to the clock's intervals, so that they do not drift apart.
    const intervalOf = (at: number): number => Math.floor(at / this.#everyMs);
    await runWithLease(store, {
      name: `sample-${key}`,
      leaseMs: config.worker.lease,
      findDue: async (tx) => {
        const [last, now] = [await tx.read(lastRoundOf(key)), store.time.now()];
        return last && intervalOf(last.startedAt) === intervalOf(now) ? undefined : now;
      },
      work: async (startedAt) => {
        const problem = await this.#sample(key).catch(describeFailure);
        await store.transact(async (tx) => tx.put(lastRoundOf(key), { startedAt, problem }));
      },
    });
  }

  /** Returns what went wrong, if anything did. */
  async #sample(key: string): Promise<string | undefined> {
    const { store, history, tasks } = this.#options;
    const array = this.#array;
    // Until the array has answered, its key is only a guess.
    if (!array.serial) await store.arrays.register(array);
    if (array.key !== key || !(await array.has("qos"))) return undefined;
    const { topology, meter } = history.of(array);
    const volumes = await this.#inOrder([...(await topology.readVolumesOnly()).values()]);
    const [at, deadline] = [store.clock(), performance.now() + BUSY_SHARE * this.#everyMs];
    const measured = await meter.measure(volumes, () => tasks.signal.aborted || performance.now() > deadline);
    if (measured.loads.size > 0) await store.loadSamples.add(key, at, encodeSample(measured.loads));
    return tasks.signal.aborted ? undefined : describeShortfall(measured);
  }

  /** Time may run out. Volumes that a request has just changed come second, since someone is watching them. */
  async #inOrder(volumes: readonly VolumeFacts[]): Promise<VolumeFacts[]> {
    const { config, store } = this.#options;
    const { key } = this.#array;
    const [{ entries }, { objectiveOf }] = await Promise.all([
      withVolumeIds(this.#array, arrayPolicy(this.#options, key).protected),
      readObjectives(this.#array, config.watch.objectives),
    ]);
    const protectedEntries = entries.map(protects);
    const changed = new Set(await store.loadSamples.changedSince(key, store.time.now() - HOUR));
    const groups: [VolumeFacts[], VolumeFacts[], VolumeFacts[]] = [[], [], []];
    for (const volume of volumes) {
      const isFirst = objectiveOf(volume) !== undefined || protectedEntries.some((matches) => matches(volume));
      groups[isFirst ? 0 : changed.has(volume.id) ? 1 : 2].push(volume);
    }
    return groups.flat();
  }
}

function describeFailure(error: unknown): string {
  return `The bot's latest sampling of the array failed. ${messageOf(error)}`;
}

function describeShortfall({ loads, skipped, failed, failure }: Measured): string | undefined {
  if (failure && loads.size === 0) return describeFailure(failure);
  if (failure) {
    return `The bot's latest sampling failed for ${formatNumber(failed)} of the volumes. ${messageOf(failure)}`;
  }
  if (skipped === 0) return undefined;
  const counts = `${formatNumber(loads.size)} of ${formatNumber(loads.size + skipped)}`;
  return `The bot's latest sampling reached only ${counts} volumes. Raise \`history.every\`, or use Analyzer or Prometheus.`;
}
