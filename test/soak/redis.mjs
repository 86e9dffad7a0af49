import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { Child } from "./child.mjs";
import { load } from "./options.mjs";
import { freePort, startProxy } from "./proxy.mjs";
import { delay, insist } from "./wait.mjs";

const { findRedisServer } = await load("store/redis/binary.js");
const NAME = "soak";

async function startNode(folder, name, port, lines, flags = []) {
  const dir = join(folder, name);
  const file = join(dir, "redis.conf");
  mkdirSync(dir);
  writeFileSync(file, [`port ${port}`, "bind 127.0.0.1", `dir "${dir}"`, ...lines, ""].join("\n"));
  const child = new Child(folder, name, await findRedisServer({ mayUnpack: true }), [file, ...flags]);
  child.start();
  const client = new Redis({ host: "127.0.0.1", port, retryStrategy: () => 100, commandTimeout: 2000 });
  client.on("error", () => undefined);
  await insist(name, () => client.ping());
  return { child, client, file };
}

const following = (server) => `replicaof 127.0.0.1 ${server.proxy.port}`;

/** The sentinel knows a server only by its proxy, so that is where it sends the bot. */
async function startServer(folder, name, lines = []) {
  const port = await freePort();
  const proxy = await startProxy(port);
  const storage = ["appendonly yes", "appendfsync always", 'save ""', "repl-diskless-sync-delay 0"];
  return {
    proxy,
    ...(await startNode(folder, name, port, [...storage, `replica-announce-port ${proxy.port}`, ...lines])),
  };
}

/** A primary, a replica and a sentinel. Each fault returns once the three are sound again. */
export async function startRedis(folder) {
  const first = await startServer(folder, "redis-a");
  const servers = [first, await startServer(folder, "redis-b", [following(first)])];
  const port = await freePort();
  const watch = [
    `sentinel monitor ${NAME} 127.0.0.1 ${first.proxy.port} 1`,
    `sentinel down-after-milliseconds ${NAME} 2500`,
    `sentinel failover-timeout ${NAME} 6000`,
  ];
  // A sentinel looks for replicas only every ten seconds, so this one must be there for its first look.
  await insist("the replica", async () => (await first.client.info("replication")).includes("state=online"));
  const sentinel = await startNode(folder, "sentinel", port, watch, ["--sentinel"]);
  const ask = (question) => sentinel.client.call("SENTINEL", question, NAME);

  const primary = async () => {
    const [, known] = await ask("GET-MASTER-ADDR-BY-NAME");
    return servers.find(({ proxy }) => proxy.port === Number(known));
  };
  const sound = () =>
    insist("Redis to be sound", async () => {
      const [[replica], { client }] = [await ask("REPLICAS"), await primary()];
      const isKnown = replica[replica.indexOf("flags") + 1] === "slave";
      return isKnown && (await client.info("replication")).includes("state=online");
    });
  const successorOf = (old) => insist("a failover", async () => (await primary()) !== old && primary());
  const onPrimary = (fault) => async () => {
    await fault(await primary());
    await sound();
  };
  await sound();

  return {
    config: { sentinel: { name: NAME, nodes: [`127.0.0.1:${port}`] } },
    client: async () => (await primary()).client,
    // Only the script that commits a transaction has this text.
    loseReply: onPrimary(({ proxy }) => proxy.loseReplyTo("tx.guards")),
    restart: onPrimary(async ({ child }) => {
      await child.kill();
      await delay(300);
      child.start();
    }),
    failOverByDeath: onPrimary(async (old) => {
      await old.child.kill();
      appendFileSync(old.file, `\n${following(await successorOf(old))}\n`);
      old.child.start();
    }),
    /** The old primary goes on confirming writes for a moment, and those are lost. */
    failOverByOrder: onPrimary(async (old) => {
      await insist("the sentinel to accept a failover", () => ask("FAILOVER"));
      await successorOf(old);
    }),
  };
}
