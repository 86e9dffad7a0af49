import { existsSync } from "node:fs";
import type { Redis } from "ioredis";
import { Fault } from "../../common/errors.js";
import { createLog } from "../../common/log.js";
import { within } from "../../common/time.js";
import { certificateAdvice } from "../../config/certificate-advice.js";
import { hasPrivateRedis, type StoreConfig } from "../../config/schema.js";
import { openRedis, type RedisConnections, whenReady } from "./connection.js";
import { folderIn } from "./private-server.js";

/** For commands that look into the store and leave. A private Redis is shared if the service runs, and started if not. */
export async function withRedis<T>(config: StoreConfig, work: (redis: Redis) => Promise<T>): Promise<T> {
  const isPrivate = hasPrivateRedis(config);
  if (isPrivate && !existsSync(folderIn(config.dataDir))) {
    throw new Fault(
      "config",
      `dataDir: the bot has never run on ${config.dataDir}. Name the folder that holds its data.`,
    );
  }
  const home = await openRedis(config, createLog({ level: "silent", secrets: [] }));
  try {
    const redis = await reach(home, isPrivate);
    return await work((await within(4000, home.foundClusterLate)) ? await reach(home, isPrivate) : redis);
  } finally {
    await home.close();
  }
}

async function reach(home: RedisConnections, isPrivate: boolean): Promise<Redis> {
  const redis = home.connect();
  let outage: string | undefined;
  redis.on("error", ({ message }: Error) => {
    outage ??= message;
  });
  const isUp = await within(
    isPrivate ? 120_000 : 4000,
    whenReady(redis).then(() => true),
  );
  const advice =
    certificateAdvice(outage, "redis.ca") ??
    "Check the address, the database number, the password, and whether it uses TLS.";
  if (!isUp) throw new Fault("redis", `redis: Redis can't be reached (${outage ?? "no answer"}). ${advice}`);
  return redis;
}
