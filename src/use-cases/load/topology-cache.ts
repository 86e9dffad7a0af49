import { unlessRefused } from "../../array/errors.js";
import { readQosGroups } from "../../array/resources/qos-groups.js";
import { listSpm } from "../../array/resources/spm.js";
import { readVolumes } from "../../array/resources/volumes.js";
import type { StorageArray } from "../../array/storage-array.js";
import { digestOf } from "../../common/json.js";
import { SECOND, within } from "../../common/time.js";
import type { Topology } from "../../diagnosis/topology.js";
import { type OtherLimits, otherLimitsOf, TopologyBuilder } from "../../diagnosis/topology-builder.js";
import { topologyOf, topologyStampOf } from "../../store/load-samples.js";
import type { Store } from "../../store/store.js";

/** How long a caller waits for newer facts when there are older ones to go by. */
const UPDATE_WITHIN_MS: number = SECOND;
/** An array with this few volumes is read in one call, so a person gets a recent read of it. */
const ONE_PAGE: number = 512;
const ONE_PAGE_MAX_AGE_MS: number = 5 * SECOND;
const OTHER_LIMITS: string = "group-and-spm-limits";

interface Scan {
  volumes: TopologyBuilder;
  startedAt: number;
  /** Requests that ended before this are reflected in `volumes`. */
  currentAt: number;
  isShared: boolean;
}

/** One array's topology. It comes from the latest scan that any process made for any reason, such as the watcher's. */
export class TopologyCache {
  readonly #store: Store;
  readonly #array: StorageArray;
  readonly #maxAgeMs: number;
  #scan: Scan | undefined;
  #scanning: Promise<void> | undefined;
  #otherLimits: OtherLimits | undefined;

  constructor(store: Store, array: StorageArray, maxAgeMs: number) {
    this.#store = store;
    this.#array = array;
    this.#maxAgeMs = maxAgeMs;
    array.hosts.follow(async () => {
      const scan = await this.#latest("foreground");
      // Without the hosts, a name would be refused as unknown.
      if (!scan.volumes.knowsHosts) await this.#rescan("foreground");
      else if (this.#isDue(scan))
        await within(
          UPDATE_WITHIN_MS,
          this.#rescan("foreground").catch(() => undefined),
        );
      return (this.#scan ?? scan).volumes.mappings;
    });
    array.inventory.observe(() => {
      const [volumes, startedAt] = [new TopologyBuilder(), store.time.now()];
      return {
        onVolume: (volume) => volumes.add(volume),
        onEnd: () => {
          this.#keep({ volumes, startedAt, currentAt: startedAt, isShared: false });
          // If this fails, the timer that also calls `share` tries again.
          this.share().catch(() => undefined);
        },
      };
    });
  }

  /** For a person who waits. The volumes in `reread` are read afresh. */
  async read(reread: readonly number[]): Promise<Topology> {
    const scan = await this.#latest("foreground");
    const isDue = this.#isDue(scan);
    const update = async (): Promise<void> => {
      await this.#readChanged(scan, reread);
      await Promise.all([isDue && this.#rescan("foreground"), this.#readOtherLimits()]);
    };
    const updating = update().catch(() => undefined);
    // Without the limits, a volume that is held back by its own could be taken for a neighbour's victim.
    await (this.#otherLimits ? within(UPDATE_WITHIN_MS, updating) : updating.then(() => this.#readOtherLimits()));
    return this.#build(this.#scan ?? scan, this.#otherLimits);
  }

  /** For the sampler, which needs no group or SPM limits. */
  async readVolumesOnly(): Promise<Topology> {
    const scan = await this.#latest("background");
    await this.#readChanged(scan, []);
    return this.#build(scan);
  }

  /** Stores this process's latest scan for the others. */
  async share(): Promise<void> {
    const [scan, store, { key }] = [this.#scan, this.#store, this.#array];
    if (!scan || scan.isShared || !store.isUp) return;
    const packed = scan.volumes.pack();
    const digest = digestOf(packed);
    await store.transact(async (tx) => {
      const stamp = await tx.read(topologyStampOf(key));
      if (stamp && stamp.at >= scan.startedAt) return;
      tx.put(topologyStampOf(key), { digest, at: scan.startedAt });
      if (stamp?.digest !== digest) tx.put(topologyOf(key), packed);
    });
    scan.isShared = true;
  }

  async #build({ volumes }: Scan, otherLimits?: OtherLimits): Promise<Topology> {
    const array = this.#array;
    return volumes.build(await array.hosts.from(volumes.mappings), await array.has("qos"), otherLimits);
  }

  #isDue(scan: Scan): boolean {
    return !scan.volumes.knowsHosts || (scan.volumes.size <= ONE_PAGE && this.#ageOf(scan) > ONE_PAGE_MAX_AGE_MS);
  }

  #keep(scan: Scan): void {
    if (!this.#scan || scan.startedAt >= this.#scan.startedAt) this.#scan = scan;
  }

  #ageOf({ startedAt }: Scan): number {
    return this.#store.time.now() - startedAt;
  }

  async #latest(urgency: "foreground" | "background"): Promise<Scan> {
    // While Redis is away, this process's own scan will do.
    await this.#adoptShared().catch(() => undefined);
    while (!this.#scan) await this.#rescan(urgency);
    if (this.#ageOf(this.#scan) > this.#maxAgeMs) this.#rescan("background").catch(() => undefined);
    return this.#scan;
  }

  async #adoptShared(): Promise<void> {
    const [store, { key }] = [this.#store, this.#array];
    const stamp = store.isUp ? await store.read(topologyStampOf(key)) : undefined;
    if (!stamp || stamp.at <= (this.#scan?.startedAt ?? 0)) return;
    const packed = await store.read(topologyOf(key));
    if (!packed) return;
    this.#keep({ volumes: new TopologyBuilder(packed), startedAt: stamp.at, currentAt: stamp.at, isShared: true });
  }

  #rescan(urgency: "foreground" | "background"): Promise<void> {
    const drain = async (): Promise<void> => {
      for await (const _page of this.#array.inventory.scan(urgency));
    };
    this.#scanning ??= drain().finally(() => {
      this.#scanning = undefined;
    });
    return this.#scanning;
  }

  async #readChanged(scan: Scan, others: readonly number[]): Promise<void> {
    const now = this.#store.time.now();
    const changed = await this.#store.loadSamples.changedSince(this.#array.key, scan.currentAt);
    const ids = [...(changed ?? []), ...others];
    const found = await readVolumes(this.#array, ids);
    for (const id of ids) if (!found.has(id)) scan.volumes.remove(id);
    for (const volume of found.values()) scan.volumes.add(volume);
    scan.currentAt = now;
  }

  async #readOtherLimits(): Promise<void> {
    const [store, array] = [this.#store, this.#array];
    const read = (): Promise<{ at: number; limits: OtherLimits }> =>
      array.cached(OTHER_LIMITS, async () => {
        const at = store.time.now();
        const [groups, spm] = await Promise.all([readQosGroups(array), unlessRefused(() => listSpm(array))]);
        return { at, limits: otherLimitsOf(groups, spm ?? []) };
      });
    const { at, limits } = await read();
    this.#otherLimits = limits;
    if (!(await store.loadSamples.changedSince(array.key, at))) return;
    array.forget(OTHER_LIMITS);
    this.#otherLimits = (await read()).limits;
  }
}
