import type { Redis } from "ioredis";
import { Fault } from "../../common/errors.js";
import { createLog } from "../../common/log.js";
import { within } from "../../common/time.js";
import type { Config } from "../../config/schema.js";
import { openRedis, whenReady } from "./connection.js";

/** For commands that look into the store and leave. A private Redis is shared if the service runs, and started if not. */
export async function withRedis<T>(config: Config, work: (redis: Redis) => Promise<T>): Promise<T> {
  const home = await openRedis(config, createLog({ level: "silent", secrets: [] }));
  try {
    const redis = home.connect();
    let trouble = "no answer";
    redis.on("error", ({ message }: Error) => {
      trouble = message;
    });
    const isUp = await within(
      config.redis.url || config.redis.sentinel ? 4000 : 120_000,
      whenReady(redis).then(() => true),
    );
    if (!isUp)
      throw new Fault("redis", `redis: Redis can't be reached (${trouble}). Check the address and the password.`);
    return await work(redis);
  } finally {
    await home.close();
  }
}
