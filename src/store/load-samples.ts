import type { Redis } from "ioredis";
import { z } from "zod";
import { zip } from "../common/lists.js";
import { DAY } from "../common/time.js";
import { KEPT_MS, timesToDrop } from "../diagnosis/stored-samples.js";
import { type PackedVolumes, packedVolumesSchema } from "../diagnosis/topology-builder.js";
import { key } from "./keys.js";
import type { StoredValue } from "./stored-values.js";

/** Samples are fetched a few at a time, so that neither Redis nor this process is busy for long. */
const SAMPLES_PER_CALL: number = 8;

const roundSchema = z.object({ startedAt: z.number(), problem: z.string().optional() });
export type SamplingRound = z.infer<typeof roundSchema>;

export function lastRoundOf(array: string): StoredValue<SamplingRound> {
  return { key: key("load", array), field: "lastRound", schema: roundSchema };
}

export function topologyOf(array: string): StoredValue<PackedVolumes> {
  return { key: key("load", array), field: "topology", schema: packedVolumesSchema };
}

/** `at` is when the scan behind the stored topology began. */
export function topologyStampOf(array: string): StoredValue<{ digest: string; at: number }> {
  return { key: key("load", array), field: "topologyStamp", schema: z.object({ digest: z.string(), at: z.number() }) };
}

/** The bot's own measurements. They can be lost without harm, so they bypass transactions and the audit trail. */
export class LoadSamples {
  readonly #redis: Redis;
  /** By array and time. A sample never changes, and fetching them all for each answer would take most of its time. */
  readonly #known = new Map<string, Map<number, Buffer>>();

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  /** Also thins out the older samples. */
  async add(array: string, at: number, sample: Buffer): Promise<void> {
    const [times, samples] = [key("load", array, "times"), key("load", array, "samples")];
    const dropped = timesToDrop([...(await this.times(array)), at], at).map(String);
    const write = this.#redis.multi().hset(samples, at, sample).zadd(times, at, at);
    if (dropped.length > 0) write.hdel(samples, ...dropped).zrem(times, ...dropped);
    const replies = await write.pexpire(samples, KEPT_MS).pexpire(times, KEPT_MS).exec();
    for (const [error] of replies ?? []) if (error) throw error;
  }

  /** Ascending. */
  async times(array: string, since: number | "-inf" = "-inf", until: number | "+inf" = "+inf"): Promise<number[]> {
    return (await this.#redis.zrangebyscore(key("load", array, "times"), since, until)).map(Number);
  }

  async *read(array: string, times: readonly number[]): AsyncGenerator<[position: number, sample: Buffer][]> {
    const known = this.#knownOf(array, times);
    for (let start = 0; start < times.length; start += SAMPLES_PER_CALL) {
      const batch = times.slice(start, start + SAMPLES_PER_CALL);
      // Taken before the wait, in which another reader may forget some.
      const held = batch.map((at) => known.get(at));
      const missing = batch.filter((at) => !known.has(at));
      const fetched =
        missing.length > 0 ? await this.#redis.hmgetBuffer(key("load", array, "samples"), ...missing.map(String)) : [];
      for (const [at, sample] of zip(missing, fetched)) if (sample) known.set(at, sample);
      yield batch.flatMap((at, index): [number, Buffer][] => {
        const sample = held[index] ?? known.get(at);
        return sample ? [[start + index, sample]] : [];
      });
    }
  }

  /** The samples that were fetched before. It forgets those that these times show to have been dropped. */
  #knownOf(array: string, times: readonly number[]): Map<number, Buffer> {
    const known = this.#known.get(array) ?? new Map<number, Buffer>();
    this.#known.set(array, known);
    const [first = Infinity, last = -Infinity, wanted] = [times[0], times.at(-1), new Set(times)];
    for (const at of known.keys())
      if (at < last - KEPT_MS || (at >= first && at <= last && !wanted.has(at))) known.delete(at);
    return known;
  }

  /** Tells every process that a request has changed these volumes, so that none has to scan to find out. */
  async markChanged(array: string, volumes: readonly number[], at: number): Promise<void> {
    const changed = key("load", array, "changed");
    await this.#redis
      .multi()
      .zadd(changed, at, "any", ...volumes.flatMap((id) => [at, id]))
      .zremrangebyscore(changed, "-inf", at - DAY)
      .pexpire(changed, DAY)
      .exec();
  }

  /** Undefined if no request has changed anything since then. */
  async changedSince(array: string, since: number): Promise<number[] | undefined> {
    const members = await this.#redis.zrangebyscore(key("load", array, "changed"), since, "+inf");
    return members.length > 0 ? members.map(Number).filter(Number.isInteger) : undefined;
  }
}
