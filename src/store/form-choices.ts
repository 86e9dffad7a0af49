import type { Redis } from "ioredis";
import { MINUTE } from "../common/time.js";
import { key } from "./keys.js";

const KEPT_MS: number = 10 * MINUTE;

export interface FormChoice {
  /** By Slack's clock, so that replicas agree on the order. */
  at: number;
  contents: string;
}

/** What each open form held at its latest choice. Two quick choices may reach two replicas, in either order. */
export class FormChoices {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  async add(form: string, { at, contents }: FormChoice): Promise<void> {
    const choices = key("form", form);
    await this.#redis
      .multi()
      .zadd(choices, "GT", at, contents)
      .zremrangebyrank(choices, 0, -2)
      .pexpire(choices, KEPT_MS)
      .exec();
  }

  async latest(form: string): Promise<FormChoice | undefined> {
    const [contents, at] = await this.#redis.zrevrange(key("form", form), 0, 0, "WITHSCORES");
    return contents === undefined ? undefined : { at: Number(at), contents };
  }
}
