import type { Redis } from "ioredis";
import { AUDIT, key } from "../keys.js";
import type { AuditEntry } from "./hash-chain.js";
import { type AuditTrail, parseEntry } from "./trail.js";

/** The values under which each look-up finds an entry. One that is added here is filled from the first entry on. */
const LOOKUPS = {
  request: ({ request }: AuditEntry): string[] => (request ? [request] : []),
} as const;
export type AuditQuery = keyof typeof LOOKUPS;

/** For each look-up, how many entries it has indexed. */
const PROGRESS: string = key("audit-index");
const PAGE: number = 500;

/** Writes nothing if another process has taken this page, or if Redis was restored since the page was read. */
const ADD_PAGE: string = `
local lookup, from, to, lastLine = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if (redis.call('HGET', KEYS[1], lookup) or '0') ~= from then return end
if redis.call('LINDEX', KEYS[2], to - 1) ~= lastLine then return end
for i = 3, #KEYS do redis.call('ZADD', KEYS[i], ARGV[i + 2], ARGV[i + 2]) end
redis.call('HSET', KEYS[1], lookup, to)`;

function setOf(lookup: AuditQuery, value: string): string {
  return key("audit-index", lookup, value);
}

/** Finds audit entries without reading the whole trail. It is built from the trail alone, whichever release wrote that. */
export class AuditIndex {
  readonly #redis: Redis;
  readonly #trail: AuditTrail;

  constructor(redis: Redis, trail: AuditTrail) {
    this.#redis = redis;
    this.#trail = trail;
  }

  /** Oldest first. Entries that are not indexed yet are read from the trail, so the answer is always whole. */
  async find(lookup: AuditQuery, value: string): Promise<AuditEntry[]> {
    const indexed = await this.#progress(lookup);
    const numbers = await this.#redis.zrangebyscore(setOf(lookup, value), 1, indexed);
    const matches = (entry: AuditEntry | undefined): entry is AuditEntry =>
      entry !== undefined && LOOKUPS[lookup](entry).includes(value);
    const found = (await Promise.all(numbers.map((seq) => this.#trail.entry(Number(seq))))).filter(matches);
    for await (const line of this.#trail.stream(indexed, await this.#trail.size())) {
      const entry = parseEntry(line);
      if (matches(entry)) found.push(entry);
    }
    return found;
  }

  /** Indexes the new entries, a page at a time. Any process can go on where another stopped. */
  async catchUp(signal?: AbortSignal): Promise<void> {
    for (const lookup of Object.keys(LOOKUPS) as AuditQuery[]) {
      let isBehind = true;
      while (isBehind && !signal?.aborted) isBehind = (await this.#addPage(lookup)) === PAGE;
    }
  }

  async #addPage(lookup: AuditQuery): Promise<number> {
    const from = await this.#progress(lookup);
    const lines = await this.#redis.lrange(AUDIT, from, from + PAGE - 1);
    const lastLine = lines.at(-1);
    if (lastLine === undefined) return 0;
    const additions = lines.flatMap((line, place) => {
      const entry = parseEntry(line);
      return (entry ? LOOKUPS[lookup](entry) : []).map((value) => ({
        set: setOf(lookup, value),
        seq: from + place + 1,
      }));
    });
    const keys = [PROGRESS, AUDIT, ...additions.map(({ set }) => set)];
    const args = [lookup, from, from + lines.length, lastLine, ...additions.map(({ seq }) => seq)];
    await this.#redis.eval(ADD_PAGE, keys.length, ...keys, ...args);
    return lines.length;
  }

  async #progress(lookup: AuditQuery): Promise<number> {
    return Number(await this.#redis.hget(PROGRESS, lookup));
  }
}
