import type { Redis } from "ioredis";
import { zip } from "../common/lists.js";
import { toRecord } from "../workflow/request/codec.js";
import type { Event } from "../workflow/request/events.js";
import {
  isOpen,
  type Request,
  requestId,
  requestNumber,
  type State,
  type Transition,
} from "../workflow/request/request.js";
import { dueAt } from "../workflow/start/due.js";
import { indexesOf } from "./indexes.js";
import { DUE, key } from "./keys.js";
import type { PeopleNames } from "./people-names.js";
import type { Requests } from "./requests.js";
import { decode, LAST_REQUEST, readTexts, type StoredValue } from "./stored-values.js";

export type Guard = [key: string, field: string, expected: string];
export type RedisWrite = [command: string, key: string, ...args: string[]];

/** `from` is absent for a new request. */
export interface StateChange {
  from?: State;
  to: State;
}

function termsDiffer(a: Request, b: Request): boolean {
  if (a.type !== b.type) return true;
  return a.planId !== b.planId || a.schedule.at !== b.schedule.at || a.temporary?.forMs !== b.temporary?.forMs;
}

/** Collects reads and writes. They commit together, and only if nothing that was read has changed since. */
export class Transaction {
  readonly now: number;
  readonly guards: Guard[] = [];
  readonly writes: RedisWrite[] = [];
  readonly events: { event: Event; request?: Request; change?: StateChange }[] = [];
  readonly saved = new Map<string, Request>();
  /** The open requests that it has ended, or given another plan or time. */
  readonly superseded: { was: Request; is: Request }[] = [];
  /** For reading indexes. Unlike `request`, what is read here may change before the commit. */
  readonly requests: Requests;
  readonly #known = new Map<string, Request>();
  readonly #redis: Redis;
  readonly #names: PeopleNames;

  constructor(redis: Redis, requests: Requests, names: PeopleNames, now: number) {
    this.#redis = redis;
    this.requests = requests;
    this.#names = names;
    this.now = now;
  }

  async read<T>(document: StoredValue<T>): Promise<T | undefined> {
    const text = await this.#redis.hget(document.key, document.field);
    this.guards.push([document.key, document.field, text ?? ""]);
    return decode(document, text);
  }

  /** Documents of one hash, in one call. */
  async readMany<T>(documents: readonly StoredValue<T>[]): Promise<(T | undefined)[]> {
    const texts = await readTexts(this.#redis, documents);
    return zip(documents, texts).map(([document, text]) => {
      this.guards.push([document.key, document.field, text ?? ""]);
      return decode(document, text);
    });
  }

  /** Undefined removes it. A lifetime covers the document's whole key. */
  put<T>({ key: hash, field }: StoredValue<T>, value: T | undefined, lifetimeMs?: number): void {
    this.writes.push(value === undefined ? ["HDEL", hash, field] : ["HSET", hash, field, JSON.stringify(value)]);
    if (lifetimeMs) this.writes.push(["PEXPIRE", hash, String(lifetimeMs)]);
  }

  async request(id: string): Promise<Request> {
    const known = this.#known.get(id);
    if (known) return known;
    const request = await this.requests.get(id);
    this.guards.push([key("request", id), "revision", String(request.revision)]);
    this.#known.set(id, request);
    return request;
  }

  /** The id is taken only if the transaction commits, so the numbers have no gaps. */
  async nextId(): Promise<string> {
    const number = ((await this.read(LAST_REQUEST)) ?? 0) + 1;
    this.put(LAST_REQUEST, number);
    return requestId(number);
  }

  save(transition: Transition): Request {
    const { id } = transition.request;
    const before = this.#known.get(id);
    const names = this.#names.of(transition, before);
    const request = { ...transition.request, ...(names && { names }), revision: (before?.revision ?? 0) + 1 };
    const record = toRecord(request);
    const due = dueAt(request);
    this.writes.push(
      ["HSET", key("request", id), "revision", String(record.revision), "record", JSON.stringify(record)],
      due === undefined ? ["ZREM", DUE, id] : ["ZADD", DUE, String(due), id],
    );
    if (before?.planId !== record.planId)
      this.writes.push(["SET", key("plan", record.planId), JSON.stringify(request.plan)]);
    // A running request is saved at every step, and stays in the same indexes while its plan does.
    const isStep = before?.state === "running" && request.state === "running" && before.planId === request.planId;
    if (!isStep) this.#reindex(before, request);
    if (before && isOpen(before) && (!isOpen(request) || termsDiffer(before, request)))
      this.superseded.push({ was: before, is: request });
    this.#known.set(id, request);
    this.saved.set(id, request);
    const { events } = transition;
    const change = before?.state === request.state ? undefined : { from: before?.state, to: request.state };
    // One entry stands for the change of state: the one that is named after it, or else the first.
    const cause = events.find(({ type }) => type === request.state) ?? events[0];
    for (const event of events) this.record(event, request, event === cause ? change : undefined);
    return request;
  }

  record(event: Event, request?: Request, change?: StateChange): void {
    // Every entry of an emergency change is marked, so that no row of an export can be read as an ordinary one.
    const mark = request?.emergency && { data: { ...event.data, emergency: true } };
    this.events.push({ event: { array: request?.array, ...event, ...mark }, request, change });
  }

  #reindex(before: Request | undefined, request: Request): void {
    const { id } = request;
    const [was, is] = [before ? indexesOf(before) : new Set<string>(), indexesOf(request)];
    for (const index of was) if (!is.has(index)) this.writes.push(["ZREM", index, id]);
    for (const index of is) if (!was.has(index)) this.writes.push(["ZADD", index, String(requestNumber(id)), id]);
  }
}
