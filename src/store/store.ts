import { randomUUID } from "node:crypto";
import type { Redis } from "ioredis";
import PQueue from "p-queue";
import { z } from "zod";
import { type Clock, MINUTE, pause } from "../common/time.js";
import type { Event } from "../workflow/request/events.js";
import type { Request } from "../workflow/request/request.js";
import { ArrayRegistry } from "./array-registry.js";
import { AuditIndex } from "./audit/search-index.js";
import { AuditTrail } from "./audit/trail.js";
import { type Commit, Committer, type Router } from "./committer.js";
import { FormChoices } from "./form-choices.js";
import { key } from "./keys.js";
import { LoadSamples } from "./load-samples.js";
import { Outbox } from "./outbox/outbox.js";
import { PeopleNames } from "./people-names.js";
import { RedisClock } from "./redis/clock.js";
import { isOutage, RedisDown } from "./redis/errors.js";
import { runScript } from "./redis/lua-script.js";
import { Requests } from "./requests.js";
import { decode, readTexts, type StoredValue } from "./stored-values.js";
import { Transaction } from "./transaction.js";

const ADMIT: string = `
local isNew = redis.call('SET', KEYS[1], '', 'PX', ARGV[1], 'NX')
redis.call('SET', KEYS[2], 0, 'PX', ARGV[2], 'NX')
return {isNew and 1 or 0, redis.call('INCR', KEYS[2])}`;

export interface StoreOptions {
  redis: Redis;
  /** Redis's time if left out. */
  clock?: Clock;
  address: Router;
  /** A store through which no request is saved needs none. */
  consequences?: readonly Consequence[];
}

/** Adds to a transaction what follows from it, so that both commit together. */
export type Consequence = (tx: Transaction) => Promise<void>;

/** The truth, kept in Redis. Every change to it goes through `transact`. */
export class Store {
  readonly arrays: ArrayRegistry = new ArrayRegistry(this);
  readonly names: PeopleNames = new PeopleNames();
  readonly requests: Requests;
  readonly outbox: Outbox;
  readonly audit: AuditTrail;
  readonly auditIndex: AuditIndex;
  /** For ages that processes compare among themselves. The calendar goes by `clock`. */
  readonly time: RedisClock;
  readonly formChoices: FormChoices;
  readonly loadSamples: LoadSamples;
  readonly #turns = new PQueue({ concurrency: 1 });
  readonly clock: Clock;
  readonly #redis: Redis;
  readonly #committer: Committer;
  readonly #consequences: readonly Consequence[];
  readonly #listeners: ((commit: Commit) => void)[] = [];

  constructor({ redis, clock, address, consequences = [] }: StoreOptions) {
    this.#consequences = consequences;
    this.#redis = redis;
    this.#committer = new Committer(redis, address);
    this.time = new RedisClock(redis);
    this.clock = clock ?? this.time.now;
    this.requests = new Requests(redis, (array) => this.arrays.nameOf(array));
    this.outbox = new Outbox(redis);
    this.audit = new AuditTrail(redis);
    this.auditIndex = new AuditIndex(redis, this.audit, this.requests);
    this.formChoices = new FormChoices(redis);
    this.loadSamples = new LoadSamples(redis);
  }

  get isUp(): boolean {
    return this.#redis.status === "ready";
  }

  /** For acting at once on this process's own commits. Sweeps make up for any that a crash drops. */
  onCommit(listener: (commit: Commit) => void): void {
    this.#listeners.push(listener);
  }

  /** Runs `work` again whenever something that it read has changed, so it must have no other effect. */
  async transact<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    await this.time.ensureSet();
    for (;;) {
      const tx = new Transaction(this.#redis, this.requests, this.names, this.clock());
      const result = await work(tx);
      for (const consequence of this.#consequences) await consequence(tx);
      if (tx.writes.length === 0 && tx.events.length === 0) return result;
      for (const each of tx.events) each.event = this.names.stamp(this.arrays.stamp(each.event), each.request);
      const commit = await this.#committer.commit(tx);
      if (!commit) continue;
      for (const listener of this.#listeners) listener(commit);
      return result;
    }
  }

  /** For transactions that are sure to collide, such as those that take the next id. In turn they need no retries. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#turns.add(work);
  }

  /** Repeats `work` across a Redis outage, so that what this process knows is not lost with it. */
  async persist<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (this.#redis.status === "end" || !isOutage(error)) throw error;
        await pause(100);
      }
    }
  }

  record(event: Event, request?: Request): Promise<void> {
    return this.transact(async (tx) => tx.record(event, request));
  }

  async read<T>(document: StoredValue<T>): Promise<T | undefined> {
    return decode(document, await this.#redis.hget(document.key, document.field));
  }

  /** Documents of one hash, in one call. */
  async readMany<T>(documents: readonly StoredValue<T>[]): Promise<(T | undefined)[]> {
    const texts = await readTexts(this.#redis, documents);
    return documents.map((document, index) => decode(document, texts[index] ?? null));
  }

  /** Every document in this one's hash, by field. */
  async readAll<T>({ key: hash, schema }: StoredValue<T>): Promise<Map<string, T>> {
    return new Map(
      Object.entries(await this.#redis.hgetall(hash)).map(([field, text]) => [field, schema.parse(JSON.parse(text))]),
    );
  }

  /** Writes each document unless it exists by then. */
  putMissing<T>(documents: readonly (readonly [StoredValue<T>, T])[]): Promise<void> {
    return this.transact(async ({ writes }) => {
      for (const [{ key: hash, field }, value] of documents)
        writes.push(["HSETNX", hash, field, JSON.stringify(value)]);
    });
  }

  /** Counts one thing that a person sent. Slack may deliver it twice, and Bolt does not notice. */
  async admit(user: string, deliveryId: string): Promise<{ repeated: boolean; thisMinute: number }> {
    if (!this.isUp) throw new RedisDown();
    await this.time.ensureSet();
    const keys = [key("delivered", deliveryId || randomUUID()), key("rate", user)] as const;
    const reply = await runScript(this.#redis, ADMIT, keys, [10 * MINUTE, MINUTE]).catch((error: unknown) => {
      throw new RedisDown(error);
    });
    const [isNew, thisMinute] = z.tuple([z.number(), z.number()]).parse(reply);
    return { repeated: isNew === 0, thisMinute };
  }
}
