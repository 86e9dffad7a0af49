import type { Redis } from "ioredis";
import { AUDIT, key } from "../keys.js";
import type { Requests } from "../requests.js";
import { type AuditEntry, parseEntry } from "./hash-chain.js";
import { volumeTermsOf } from "./results.js";
import type { AuditTrail } from "./trail.js";

/** The values under which each look-up finds an entry. One that is added here is filled from the first entry on. */
const LOOKUPS = {
  request: ({ request }: AuditEntry): string[] => (request ? [request] : []),
  volume: volumeTermsOf,
} as const;
export type AuditQuery = keyof typeof LOOKUPS;

/** For each look-up, how many entries it has indexed. */
const PROGRESS: string = key("audit-index");
/** Its fields. A look-up that comes to find more entries gets a new one, so that the whole trail is indexed again. */
const PROGRESS_FIELDS: Readonly<Record<AuditQuery, string>> = { request: "request", volume: "volume:2" };
const PAGE: number = 500;
/** A page of changes to many volumes ends early, so that its script does not hold Redis up. */
const MAX_ADDITIONS: number = 5000;
/** How many entries have their requests read at once. */
const BATCH: number = 50;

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

/** Finds audit entries without reading the whole trail. It is built from what is stored, whichever release wrote that. */
export class AuditIndex {
  readonly #redis: Redis;
  readonly #trail: AuditTrail;
  readonly #requests: Requests;

  constructor(redis: Redis, trail: AuditTrail, requests: Requests) {
    this.#redis = redis;
    this.#trail = trail;
    this.#requests = requests;
  }

  async find(lookup: AuditQuery, value: string): Promise<AuditEntry[]> {
    const found: AuditEntry[] = [];
    for await (const entry of this.stream(lookup, [value])) found.push(entry);
    return found;
  }

  /** The entries with any of the values, oldest first. Those not indexed yet are read from the trail, so none is missed. */
  async *stream(lookup: AuditQuery, values: readonly string[]): AsyncGenerator<AuditEntry> {
    const indexed = await this.#progress(lookup);
    const sets = await Promise.all(values.map((value) => this.#redis.zrangebyscore(setOf(lookup, value), 1, indexed)));
    const numbers = [...new Set(sets.flat().map(Number))].sort((a, b) => a - b);
    for (let start = 0; start < numbers.length; start += BATCH) {
      const entries = await Promise.all(numbers.slice(start, start + BATCH).map((seq) => this.#trail.entry(seq)));
      yield* await this.#matching(lookup, values, entries);
    }
    const size = await this.#trail.size();
    for (let start = indexed; start < size; start += BATCH)
      yield* await this.#matching(lookup, values, await this.#trail.entries(start, Math.min(size, start + BATCH)));
  }

  /** Indexes the new entries, a page at a time. Any process can go on where another stopped. */
  async catchUp(signal?: AbortSignal): Promise<void> {
    for (const lookup of Object.keys(LOOKUPS) as AuditQuery[]) {
      let isBehind = true;
      while (isBehind && !signal?.aborted) isBehind = await this.#addPage(lookup);
    }
  }

  /** Returns whether there may be more to index. */
  async #addPage(lookup: AuditQuery): Promise<boolean> {
    const from = await this.#progress(lookup);
    const lines = await this.#redis.lrange(AUDIT, from, from + PAGE - 1);
    const additions: { set: string; seq: number }[] = [];
    let taken = 0;
    while (taken < lines.length && additions.length < MAX_ADDITIONS) {
      for (const values of await this.#valuesOf(lookup, lines.slice(taken, taken + BATCH).map(parseEntry))) {
        if (additions.length >= MAX_ADDITIONS) break;
        taken++;
        for (const value of values) additions.push({ set: setOf(lookup, value), seq: from + taken });
      }
    }
    const lastLine = lines[taken - 1];
    if (lastLine === undefined) return false;
    const keys = [PROGRESS, AUDIT, ...additions.map(({ set }) => set)];
    const args = [PROGRESS_FIELDS[lookup], from, from + taken, lastLine, ...additions.map(({ seq }) => seq)];
    await this.#redis.call("eval", [ADD_PAGE, keys.length, ...keys, ...args]);
    return taken === PAGE || taken < lines.length;
  }

  #valuesOf(lookup: AuditQuery, entries: readonly (AuditEntry | undefined)[]): Promise<string[][]> {
    return Promise.all(entries.map((entry) => (entry ? LOOKUPS[lookup](entry, this.#requests) : [])));
  }

  async #matching(
    lookup: AuditQuery,
    wanted: readonly string[],
    entries: readonly (AuditEntry | undefined)[],
  ): Promise<AuditEntry[]> {
    const values = await this.#valuesOf(lookup, entries);
    return entries.flatMap((entry, place) =>
      entry && values[place]?.some((each) => wanted.includes(each)) ? entry : [],
    );
  }

  async #progress(lookup: AuditQuery): Promise<number> {
    return Number(await this.#redis.hget(PROGRESS, PROGRESS_FIELDS[lookup]));
  }
}
