import type { Redis } from "ioredis";
import { z } from "zod";
import { key, OUTBOX_QUEUES } from "../keys.js";
import { runScript } from "../redis/lua-script.js";

/** A message waiting to be sent. Each address has its own delivery queue, so one that is stuck does not delay the others. */
export interface OutboxMessage {
  queueName: string;
  body: object;
}

/** A queue is named `destination:address`. Slack's queues have only the address. */
export function destinationOf(queueName: string): string {
  return /^([a-z]+):/.exec(queueName)?.[1] ?? "slack";
}

export function enqueueWrites({ queueName, body }: OutboxMessage): [string, string, string][] {
  return [
    ["RPUSH", key("outbox", queueName), JSON.stringify(body)],
    ["SADD", OUTBOX_QUEUES, queueName],
  ];
}

/** An empty queue is released in the same step as it is read, so that a message posted meanwhile is never overlooked. */
const NEXT: string = `
local lease, messages, queues = KEYS[1], KEYS[2], KEYS[3]
local holder, leaseMs, queue, count = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
for done = 5, #ARGV do redis.call('LREM', messages, 1, ARGV[done]) end
local current = redis.call('GET', lease)
if current and current ~= holder then return {} end
local first = redis.call('LRANGE', messages, 0, count - 1)
if #first > 0 then
  redis.call('SET', lease, holder, 'PX', leaseMs)
else
  redis.call('DEL', lease)
  redis.call('SREM', queues, queue)
end
return first`;

const KEEP: string = `
if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end`;

/** Keeps the newest messages that fit in ARGV[1] bytes, and gives the number that it removed. */
const TRIM: string = `
local length, room, kept = redis.call('LLEN', KEYS[1]), tonumber(ARGV[1]), 0
while kept < length and room >= 0 do
  local batch = redis.call('LRANGE', KEYS[1], math.max(0, length - kept - 100), length - kept - 1)
  for index = #batch, 1, -1 do
    room = room - #batch[index]
    if room >= 0 then kept = kept + 1 end
  end
end
if kept < length then redis.call('LTRIM', KEYS[1], length - kept, -1) end
if kept == 0 then redis.call('SREM', KEYS[2], ARGV[2]) end
return length - kept`;

export class Outbox {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  queueNames(): Promise<string[]> {
    return this.#redis.smembers(OUTBOX_QUEUES);
  }

  /** Drops the messages that are done, and gives the first `count`; none if another process has the queue. */
  async next(
    queueName: string,
    holder: string,
    leaseMs: number,
    count: number,
    done: readonly string[],
  ): Promise<string[]> {
    const keys = [key("outbox-lease", queueName), key("outbox", queueName), OUTBOX_QUEUES] as const;
    return z
      .array(z.string())
      .parse(await runScript(this.#redis, NEXT, keys, [holder, leaseMs, queueName, count, ...done]));
  }

  /** Keeps other processes off the queue: while a message is on its way, or while it waits for another try. */
  async keep(queueName: string, holder: string, ms: number): Promise<void> {
    await this.#redis.eval(KEEP, 1, key("outbox-lease", queueName), holder, Math.ceil(ms));
  }

  /** Drops the oldest messages until the rest fit in `maxBytes`. Gives the number dropped. */
  async trim(queueName: string, maxBytes: number): Promise<number> {
    return Number(await runScript(this.#redis, TRIM, [key("outbox", queueName), OUTBOX_QUEUES], [maxBytes, queueName]));
  }

  sizeOf(queueName: string): Promise<number> {
    return this.#redis.llen(key("outbox", queueName));
  }

  async size(): Promise<number> {
    const sizes = await Promise.all((await this.queueNames()).map((queueName) => this.sizeOf(queueName)));
    return sizes.reduce((sum, size) => sum + size, 0);
  }
}
