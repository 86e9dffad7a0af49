import type { Redis } from "ioredis";
import { parseJson } from "../../common/json.js";
import { AUDIT, META } from "../keys.js";
import { type AuditEntry, GENESIS, headSchema, parseEntry } from "./hash-chain.js";
import { type VerifyResult, verifyChain } from "./verify-chain.js";

const PAGE: number = 500;

/** Reads the audit trail a page at a time, so that its length costs no memory. */
export class AuditTrail {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  size(): Promise<number> {
    return this.#redis.llen(AUDIT);
  }

  async entry(seq: number): Promise<AuditEntry | undefined> {
    return parseEntry(await this.#redis.lindex(AUDIT, seq - 1));
  }

  /** Positions count from 0, and `to` is excluded. */
  async entries(from: number, to: number): Promise<AuditEntry[]> {
    return (await this.#lines(from, to)).flatMap((line) => parseEntry(line) ?? []);
  }

  #lines(from: number, to: number): Promise<string[]> {
    return to > from ? this.#redis.lrange(AUDIT, from, to - 1) : Promise.resolve([]);
  }

  async *stream(from: number, to: number): AsyncGenerator<string> {
    for (let start = from; start < to; start += PAGE) yield* await this.#lines(start, Math.min(to, start + PAGE));
  }

  /** The position of the first entry made at this time or later. */
  async placeOf(since: number): Promise<number> {
    let [low, high] = [0, await this.size()];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (Date.parse((await this.entry(middle + 1))?.at ?? "") < since) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Names the first entry that was altered, removed or reordered. */
  async verify(hashPrefix?: string): Promise<VerifyResult> {
    // Taken together, so that entries written during the walk don't look like a mismatch.
    const [[, size] = [], [, stored] = []] =
      (await this.#redis.multi().llen(AUDIT).hget(META, "auditHead").exec()) ?? [];
    const recorded = headSchema.safeParse(parseJson(String(stored))).data ?? GENESIS;
    const result = await verifyChain(this.stream(0, Number(size)), { hashPrefix });
    if (!result.intact) return result;
    const { seq, hash } = result.head;
    if (seq < recorded.seq) {
      const flaw = `was removed, along with every later entry up to ${recorded.seq}`;
      return { intact: false, seq: seq + 1, line: seq + 1, flaw };
    }
    return hash === recorded.hash
      ? result
      : { intact: false, seq, line: seq, flaw: "does not match the hash that was recorded for the last entry" };
  }
}
