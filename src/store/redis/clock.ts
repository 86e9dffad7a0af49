import { type Redis, ReplyError } from "ioredis";
import { z } from "zod";
import { messageOf } from "../../common/errors.js";
import type { Clock } from "../../common/time.js";
import { META } from "../keys.js";

/** A script with a key, so that in a cluster every process asks the node that holds the data. */
const TIME: string = "return redis.call('TIME')";
const timeSchema = z.tuple([z.coerce.number(), z.coerce.number()]);
const NOT_ALLOWED: RegExp = /NOPERM|ACL|can't run this command|unknown (redis )?command/i;

/** Redis's time, which all processes share. Between measurements it runs on a timer that no change of date moves. */
export class RedisClock {
  readonly #redis: Redis;
  #offset: number = Date.now() - performance.now();
  #isSet = false;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  readonly now: Clock = () => Math.round(performance.now() + this.#offset);

  /** Costs a call only until the first measurement. */
  async ensureSet(): Promise<void> {
    if (!this.#isSet) await this.measure();
  }

  /** False where Redis does not let this user ask. This machine's time is then all there is. */
  async measure(): Promise<boolean> {
    const askedAt = performance.now();
    const time = await this.#ask();
    const answeredAt = performance.now();
    // Redis read its clock at some point during the call. The least correction that fits keeps a slow answer harmless.
    this.#offset =
      time === undefined
        ? Date.now() - answeredAt
        : Math.min(Math.max(this.#offset, time - answeredAt), time - askedAt);
    this.#isSet = true;
    return time !== undefined;
  }

  async #ask(): Promise<number | undefined> {
    try {
      const [seconds, microseconds] = timeSchema.parse(await this.#redis.eval(TIME, 1, META));
      return seconds * 1000 + microseconds / 1000;
    } catch (error) {
      if (error instanceof ReplyError && NOT_ALLOWED.test(messageOf(error))) return undefined;
      throw error;
    }
  }
}
