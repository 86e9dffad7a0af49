import type { Redis } from "ioredis";
import { key, LANES } from "./keys.js";

/** A message that is owed. Letters in one lane arrive in order; a lane that is stuck holds up no other. */
export interface Letter {
  lane: string;
  body: object;
}

export function postingWrites({ lane, body }: Letter): [string, string, string][] {
  return [
    ["RPUSH", key("outbox", lane), JSON.stringify(body)],
    ["SADD", LANES, lane],
  ];
}

/** Letting go of an empty lane in the same step means that a letter posted meanwhile is never overlooked. */
const NEXT: string = `
local lease, letters, lanes = KEYS[1], KEYS[2], KEYS[3]
local holder, leaseMs, lane, delivered = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if redis.call('LINDEX', letters, 0) == delivered then redis.call('LPOP', letters) end
local current = redis.call('GET', lease)
if current and current ~= holder then return false end
local letter = redis.call('LINDEX', letters, 0)
if letter then
  redis.call('SET', lease, holder, 'PX', leaseMs)
else
  redis.call('DEL', lease)
  redis.call('SREM', lanes, lane)
end
return letter`;

const KEEP: string = `
if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end`;

export class Outbox {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  lanes(): Promise<string[]> {
    return this.#redis.smembers(LANES);
  }

  /** Drops the letter just delivered, and gives the next; nothing if the lane is empty or another process has it. */
  async next(lane: string, holder: string, leaseMs: number, delivered: string = ""): Promise<string | undefined> {
    const keys = [key("outbox-lease", lane), key("outbox", lane), LANES];
    const letter = await this.#redis.eval(NEXT, keys.length, ...keys, holder, leaseMs, lane, delivered);
    return typeof letter === "string" ? letter : undefined;
  }

  /** Keeps other processes off the lane: while a letter is on its way, or while Slack asks us to wait. */
  async keep(lane: string, holder: string, ms: number): Promise<void> {
    await this.#redis.eval(KEEP, 1, key("outbox-lease", lane), holder, Math.ceil(ms));
  }

  async size(): Promise<number> {
    const sizes = await Promise.all((await this.lanes()).map((lane) => this.#redis.llen(key("outbox", lane))));
    return sizes.reduce((sum, size) => sum + size, 0);
  }
}
