import { type Cluster, Redis, type RedisOptions } from "ioredis";
import type { Logger } from "pino";
import { within } from "../../common/time.js";
import { certificateAdvice } from "../../config/certificate-advice.js";
import { type Config, hasPrivateRedis, type StoreConfig } from "../../config/schema.js";
import { readTextFile } from "../../config/text-file.js";
import { findRedisServer } from "./binary.js";
import { connectCluster, isClusterNode } from "./cluster.js";
import { PrivateRedis } from "./private-server.js";

/** Where the bot's Redis is, whether configured or its own. */
export interface RedisConnections {
  /** `blocking` suits BullMQ's worker, which waits out an outage. Any other connection fails at once. */
  connect(purpose?: "blocking"): Redis;
  /**
   * Resolves once Redis has answered. True if it was away at the start, and has turned out to be a cluster: the
   * connections made so far are then of the wrong kind.
   */
  foundClusterLate: Promise<boolean>;
  /** Restarts a private server that has died. */
  restartIfStopped(): Promise<void>;
  close(): Promise<void>;
}

const NO_SUCH_DATABASE: RegExp = /DB index|SELECT is not allowed|'select'/;

const DETECT_WITHIN_MS: number = 2000;

const FAIL_FAST: RedisOptions = {
  enableOfflineQueue: false,
  // A resent command could run twice, or long after its caller gave up.
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  commandTimeout: 5000,
};

/** Asks the server at `redis.url` whether it is part of a cluster, unless that is known. */
export async function openRedis(
  config: StoreConfig,
  log: Logger,
  knownCluster: boolean = false,
): Promise<RedisConnections> {
  const { redis, dataDir } = config;
  const configured = connectionOptionsOf(redis);
  const own = hasPrivateRedis(config)
    ? new PrivateRedis(dataDir, () => findRedisServer({ binary: redis.binary }))
    : undefined;
  await own?.ensure();
  const connections: Redis[] = [];
  const connectServer = (purpose?: "blocking", lazyConnect: boolean = false): Redis => {
    const options: RedisOptions = {
      ...(purpose === "blocking" ? { maxRetriesPerRequest: null } : FAIL_FAST),
      lazyConnect,
      retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
      // A primary that was demoted keeps its connections, and answers READONLY.
      reconnectOnError: (error) => error.message.startsWith("READONLY"),
    };
    const connection = redis.url
      ? new Redis(redis.url, { ...options, ...configured })
      : new Redis({ ...options, ...(own ? { path: own.socket } : configured) });
    // If its database is refused, ioredis would carry on in database 0, which may be another installation's.
    connection.on("error", ({ message }: Error) => NO_SUCH_DATABASE.test(message) && connection.disconnect(true));
    return connection;
  };

  const closed = new AbortController();
  let isCluster = knownCluster;
  let detected = Promise.resolve();
  if (redis.url && !knownCluster) {
    const probe = connectServer();
    closed.signal.addEventListener("abort", () => probe.disconnect());
    detected = isClusterNode(probe, closed.signal).then((found) => {
      isCluster = found;
      probe.disconnect();
    });
    // The bot starts while Redis is away, so that it can say so.
    await within(DETECT_WITHIN_MS, Promise.race([detected, new Promise((resolve) => probe.once("error", resolve))]));
  }
  const wasCluster = isCluster;

  return {
    foundClusterLate: detected.then(() => isCluster && !wasCluster),
    connect(purpose?: "blocking"): Redis {
      const connection = isCluster
        ? asRedis(connectCluster(connectServer(purpose, true).options, purpose === "blocking"))
        : connectServer(purpose);
      logOutages(connection, log);
      connections.push(connection);
      return connection;
    },
    async restartIfStopped(): Promise<void> {
      if (connections.some(({ status }) => status !== "ready")) await own?.ensure();
    },
    async close(): Promise<void> {
      closed.abort();
      for (const connection of connections) {
        // What fails for being closed is no outage.
        connection.removeAllListeners("error").on("error", () => undefined);
        connection.disconnect();
      }
      await own?.release();
    },
  };
}

/** All keys share one slot, so the cluster client takes the same commands, and has the same states and events. */
function asRedis(cluster: Cluster): Redis {
  return cluster as unknown as Redis;
}

function connectionOptionsOf({ sentinel, username, password, ca }: Config["redis"]): RedisOptions {
  const tls = ca ? { ca: readTextFile(ca) } : sentinel?.tls ? {} : undefined;
  const basics = { ...(username && { username }), ...(password && { password }), ...(tls && { tls }) };
  if (!sentinel) return basics;
  const sentinels = sentinel.nodes.map((node) => ({
    host: node.replace(/^\[|\]?:\d+$/g, ""),
    port: Number(node.split(":").at(-1)),
  }));
  return {
    ...basics,
    name: sentinel.name,
    sentinels,
    sentinelPassword: sentinel.password,
    sentinelTLS: tls,
    enableTLSForSentinelMode: sentinel.tls,
    // Hears of a failover at once, instead of writing on to a primary that is about to be discarded.
    failoverDetector: true,
    sentinelCommandTimeout: 2000,
    sentinelRetryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  };
}

function logOutages(connection: Redis, log: Logger): void {
  let down = false;
  connection.on("error", (error: Error) => {
    const advice = certificateAdvice(error, "redis.ca");
    if (!down) log.warn(`Redis is unreachable (${error.message}); still trying${advice ? `. ${advice}` : ""}`);
    down = true;
  });
  connection.on("ready", () => {
    if (down) log.info("Redis is back");
    down = false;
  });
}

export function whenReady(connection: Redis): Promise<void> {
  return new Promise((resolve) => {
    if (connection.status === "ready") resolve();
    else connection.once("ready", resolve);
  });
}
