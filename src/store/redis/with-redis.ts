import { existsSync } from "node:fs";
import type { Redis } from "ioredis";
import { Fault } from "../../common/errors.js";
import { createLog } from "../../common/log.js";
import { within } from "../../common/time.js";
import { certificateAdvice } from "../../config/certificate-advice.js";
import { hasPrivateRedis, type StoreConfig } from "../../config/schema.js";
import { openRedis, type RedisConnections, whenReady } from "./connection.js";
import { folderIn } from "./private-server.js";

/** For short-lived commands such as `doctor`. A private Redis is shared if the service runs, and started if not. */
export async function withRedis<T>(config: StoreConfig, work: (redis: Redis) => Promise<T>): Promise<T> {
  const isPrivate = hasPrivateRedis(config);
  if (isPrivate && !existsSync(folderIn(config.dataDir))) {
    throw new Fault(
      "config",
      `dataDir: the bot has never run on ${config.dataDir}. Set dataDir to the folder that has the bot's data.`,
    );
  }
  const connections = await openRedis(config, createLog({ level: "silent", secrets: [] }));
  try {
    const redis = await connectOrThrow(connections, isPrivate);
    return await work(
      (await within(4000, connections.foundClusterLate)) ? await connectOrThrow(connections, isPrivate) : redis,
    );
  } finally {
    await connections.close();
  }
}

async function connectOrThrow(connections: RedisConnections, isPrivate: boolean): Promise<Redis> {
  const redis = connections.connect();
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
