import type { Redis } from "ioredis";
import { parseJson } from "../../common/json.js";
import { AUDIT, META } from "../keys.js";
import { type AuditEntry, entrySchema, GENESIS, type Head, hashOf, headSchema } from "./hash-chain.js";

const PAGE: number = 500;

export type VerifyResult = { intact: true; head: Head } | { intact: false; seq: number; flaw: string };

export function parseEntry(line: string | null): AuditEntry | undefined {
  return entrySchema.safeParse(parseJson(line ?? "")).data;
}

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
  async verify(): Promise<VerifyResult> {
    // Taken together, so that entries written during the walk don't look like a mismatch.
    const [[, size] = [], [, stored] = []] =
      (await this.#redis.multi().llen(AUDIT).hget(META, "auditHead").exec()) ?? [];
    const recorded = headSchema.safeParse(parseJson(String(stored))).data ?? GENESIS;
    let head = GENESIS;
    for await (const line of this.stream(0, Number(size))) {
      const seq = head.seq + 1;
      const entry = parseEntry(line);
      if (!entry || hashOf(line.replace(/,"hash":"[\da-f]{64}"\}$/, "}")) !== entry.hash)
        return { intact: false, seq, flaw: "was altered" };
      if (entry.seq !== seq) {
        const flaw = (await this.#hasEntry(seq, Number(size))) ? "was reordered" : "was removed";
        return { intact: false, seq, flaw: `${flaw}: entry ${entry.seq} is in its place` };
      }
      if (entry.previous !== head.hash)
        return { intact: false, seq: Math.max(1, head.seq), flaw: "was altered, and its hash was recomputed" };
      head = { seq, hash: entry.hash };
    }
    if (head.seq < recorded.seq)
      return {
        intact: false,
        seq: head.seq + 1,
        flaw: `was removed, along with every later entry up to ${recorded.seq}`,
      };
    return head.hash === recorded.hash
      ? { intact: true, head }
      : { intact: false, seq: head.seq, flaw: "does not match the hash that was recorded for the last entry" };
  }

  async #hasEntry(seq: number, size: number): Promise<boolean> {
    for await (const line of this.stream(seq, size)) if (parseEntry(line)?.seq === seq) return true;
    return false;
  }
}
