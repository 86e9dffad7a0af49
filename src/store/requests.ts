import type { Redis } from "ioredis";
import { type Plan, planSchema } from "../changes/plan.js";
import { Fault, Refusal } from "../common/errors.js";
import { fromRecord } from "../workflow/request/codec.js";
import { type RequestRecord, recordSchema } from "../workflow/request/record.js";
import type { Request } from "../workflow/request/request.js";
import { DUE, key } from "./keys.js";

/** Plans never change, so recent ones are kept parsed, up to this many items in all. */
const CACHED_ITEMS: number = 2000;

function parseRecord(id: string, text: string): RequestRecord {
  const record = recordSchema.safeParse(JSON.parse(text)).data;
  if (record) return record;
  throw new Fault("redis", `${id} is stored in a form that this release can't read. Was it written by a newer one?`);
}

/** Reads requests. A plan is stored apart under its digest, so a worker's many small updates do not rewrite it. */
export class Requests {
  readonly #redis: Redis;
  readonly #nameOf: (array: string) => string;
  readonly #plans = new Map<string, Plan>();
  #cachedItems = 0;
  /** One event makes several parts of the process read the same record, so the last one is kept parsed. */
  #last: { text: string; record: RequestRecord } | undefined;

  constructor(redis: Redis, nameOf: (array: string) => string) {
    this.#nameOf = nameOf;
    this.#redis = redis;
  }

  async find(id: string): Promise<Request | undefined> {
    const text = await this.#redis.hget(key("request", id), "record");
    if (text === null) return undefined;
    if (this.#last?.text !== text) this.#last = { text, record: parseRecord(id, text) };
    const { record } = this.#last;
    return { ...fromRecord(record, await this.#plan(record.planId)), arrayName: this.#nameOf(record.array) };
  }

  async get(id: string): Promise<Request> {
    const request = await this.find(id);
    if (!request) throw new Refusal(`There is no request ${id}. \`requests\` lists them.`);
    return request;
  }

  /** Newest first. */
  async list(index: string, count: number, offset: number = 0): Promise<Request[]> {
    const ids = count > 0 ? await this.#redis.zrevrange(index, offset, offset + count - 1) : [];
    return Promise.all(ids.map((id) => this.get(id)));
  }

  count(index: string): Promise<number> {
    return this.#redis.zcard(index);
  }

  /** The ids that are in any of these indexes. */
  async idsInAny(indexes: readonly string[]): Promise<string[]> {
    return indexes.length > 0 ? this.#redis.zunion(indexes.length, [...indexes]) : [];
  }

  /** Longest overdue first. */
  dueIds(now: number): Promise<string[]> {
    return this.#redis.zrangebyscore(DUE, "-inf", now);
  }

  async #plan(planId: string): Promise<Plan> {
    const cached = this.#plans.get(planId);
    if (cached) return cached;
    const plan = planSchema.parse(JSON.parse((await this.#redis.get(key("plan", planId))) ?? "null"));
    if (this.#cachedItems > CACHED_ITEMS) {
      this.#plans.clear();
      this.#cachedItems = 0;
    }
    this.#plans.set(planId, plan);
    this.#cachedItems += plan.items.length + 10;
    return plan;
  }
}
