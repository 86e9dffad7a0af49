import { checkServerIdentity } from "node:tls";
import { Cluster, type Redis, type RedisOptions } from "ioredis";
import { z } from "zod";
import { pause } from "../../common/time.js";
import { isOutage } from "./errors.js";

/** Each range is its first slot, its last slot, and then its nodes, each of which starts with its host. */
const slotsSchema = z.array(z.tuple([z.number(), z.number(), z.array(z.unknown())], z.unknown()));

/** Asks until the node answers, or the signal fires. */
export async function isClusterNode(node: Redis, signal: AbortSignal): Promise<boolean> {
  while (!signal.aborted) {
    try {
      // A cluster of one node knows no address for itself, and only the plain client can use it.
      return slotsSchema.parse(await node.cluster("SLOTS")).every(([, , [host]]) => host);
    } catch (error) {
      if (!isOutage(error)) return false;
      await pause(25);
    }
  }
  return false;
}

/** A client for the whole cluster, with the address, login and TLS settings of one node's client. */
export function connectCluster(node: RedisOptions, isBlocking: boolean): Cluster {
  const { host = "", port, username, password, family, commandTimeout, maxRetriesPerRequest } = node;
  const tls: RedisOptions["tls"] = node.tls && {
    ...(typeof node.tls === "object" && node.tls),
    // Nodes announce IP addresses, while their certificates often hold only the name that is in the URL.
    checkServerIdentity: (name, certificate) =>
      checkServerIdentity(name, certificate) && checkServerIdentity(host, certificate),
  };
  return new Cluster([{ host, port }], {
    redisOptions: { username, password, family, tls, commandTimeout, maxRetriesPerRequest },
    clusterRetryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // A node is connected at its first command, which has to queue. The timeout bounds that.
    commandTimeoutIncludesOfflineQueue: true,
    // A command whose reply was lost is not resent: it could run twice.
    retryDelayOnFailover: isBlocking ? 100 : 0,
    // If this check finds the cluster down, `connect()` never ends. BullMQ waits for it, and would take no job again.
    enableReadyCheck: !isBlocking,
    // About three seconds of waiting for a slot that is being moved.
    maxRedirections: 48,
    // A primary that hangs redirects nobody to its successor.
    slotsRefreshInterval: 5000,
    slotsRefreshTimeout: 3000,
  });
}

/** Every server that may come to hold the bot's data. */
export function serversOf(redis: Redis | Cluster): Redis[] {
  return redis instanceof Cluster ? redis.nodes("all") : [redis];
}
