import { appendFileSync } from "node:fs";
import { insist } from "../harness/wait.js";
import { freePort, startProxy } from "./proxy.js";
import { DURABLE, startNode } from "./redis-node.js";

const NAME = "soak";

const following = (server) => `replicaof 127.0.0.1 ${server.proxy.port}`;

/** The sentinel knows a server only by its proxy, so that is where it sends the bot. */
async function startServer(folder, name, lines = []) {
  const port = await freePort();
  const proxy = await startProxy(port);
  const storage = [...DURABLE, "repl-diskless-sync-delay 0"];
  return {
    proxy,
    ...(await startNode(folder, name, port, [...storage, `replica-announce-port ${proxy.port}`, ...lines])),
  };
}

/** A primary, a replica and a sentinel. Each fault returns once the three are healthy again. */
export async function startSentinel(folder) {
  const first = await startServer(folder, "redis-a");
  const servers = [first, await startServer(folder, "redis-b", [following(first)])];
  const port = await freePort();
  const watch = [
    `sentinel monitor ${NAME} 127.0.0.1 ${first.proxy.port} 1`,
    `sentinel down-after-milliseconds ${NAME} 5000`,
    `sentinel failover-timeout ${NAME} 10000`,
  ];
  // A sentinel looks for replicas only every ten seconds, so this one must be there the first time.
  await insist("the replica", async () => (await first.client.info("replication")).includes("state=online"));
  const sentinel = await startNode(folder, "sentinel", port, watch, ["--sentinel"]);
  const ask = (question) => sentinel.client.call("SENTINEL", question, NAME);

  const primary = async () => {
    const [, known] = await ask("GET-MASTER-ADDR-BY-NAME");
    return servers.find(({ proxy }) => proxy.port === Number(known));
  };
  const healthy = () =>
    insist("Redis to be healthy", async () => {
      const [[replica], { client }] = [await ask("REPLICAS"), await primary()];
      const isKnown = replica[replica.indexOf("flags") + 1] === "slave";
      return isKnown && (await client.info("replication")).includes("state=online");
    });
  const successorOf = (old) => insist("a failover", async () => (await primary()) !== old && primary());
  const onPrimary = (fault) => async () => {
    await fault(await primary());
    await healthy();
  };
  await healthy();

  return {
    config: { sentinel: { name: NAME, nodes: [`127.0.0.1:${port}`] } },
    client: async () => (await primary()).client,
    faults: {
      // Only the script that commits a transaction has this text.
      "reply lost": onPrimary(({ proxy }) => proxy.loseReplyTo("tx.guards")),
      "killed and restarted": onPrimary(({ restart }) => restart()),
      "failover, primary killed": onPrimary(async (old) => {
        await old.child.kill();
        appendFileSync(old.file, `\n${following(await successorOf(old))}\n`);
        old.child.start();
      }),
      // The old primary goes on confirming writes for a moment, and those are lost.
      "failover, ordered": onPrimary(async (old) => {
        await insist("the sentinel to accept a failover", () => ask("FAILOVER"));
        await successorOf(old);
      }),
    },
  };
}
