import type { Redis } from "ioredis";
import type { Logger } from "pino";
import { messageOf } from "../../common/errors.js";
import { META } from "../keys.js";
import { isFull, isOutage } from "./errors.js";
import { runScript } from "./lua-script.js";

/** The last key is absent, so XX writes nothing. Redis refuses it all the same wherever it would refuse a commit. */
const PROBE: string = "return redis.call('SET', KEYS[#KEYS], ARGV[1], 'XX')";
/** What is sent counts toward `maxmemory`, so a smaller probe could pass where no commit does. */
const COMMIT_BYTES: number = 16_000;

/** Why Redis would not take a write now, as words that follow "Redis". Undefined if it would. */
export async function whyUnwritable(redis: Redis): Promise<string | undefined> {
  try {
    await runScript(redis, PROBE, [META], [" ".repeat(COMMIT_BYTES)]);
    return undefined;
  } catch (error) {
    if (isFull(error)) return "is full (raise its maxmemory)";
    return `${isOutage(error) ? "is not accepting writes right now" : "refuses writes"} (${messageOf(error)})`;
  }
}

/** A connection can be up while Redis is full, or its cluster is down. Only a write shows that. */
export class RedisHealth {
  readonly #redis: Redis;
  readonly #log: Logger;
  #problem: string | undefined;

  constructor(redis: Redis, log: Logger) {
    this.#redis = redis;
    this.#log = log;
  }

  /** What `/readyz` is waiting for, if anything. */
  get lacking(): string | false {
    if (this.#redis.status !== "ready") return "Redis";
    return this.#problem !== undefined && `Redis, which ${this.#problem}`;
  }

  async check(): Promise<void> {
    const found = this.#redis.status === "ready" ? await whyUnwritable(this.#redis) : undefined;
    // The connection logs its own outages.
    const isUp = this.#redis.status === "ready";
    if (isUp && found && !this.#problem) this.#log.error(`Redis ${found}. Changes and reverts wait`);
    if (isUp && !found && this.#problem) this.#log.info("Redis takes writes again");
    this.#problem = isUp ? found : undefined;
  }
}
