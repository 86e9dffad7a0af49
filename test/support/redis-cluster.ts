import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { Redis } from "ioredis";
import { PREFIX } from "../../src/store/keys.js";
import { findRedisServer } from "../../src/store/redis/binary.js";

const HOST = "127.0.0.1";
const SLOTS = 16_384;

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  return ports;
}

async function startNode(binary, folder, port, busPort) {
  const settings = {
    bind: HOST,
    port,
    dir: mkdtempSync(join(folder, "node-")),
    appendonly: "yes",
    appendfsync: "always",
    "cluster-enabled": "yes",
    "cluster-port": busPort,
    "cluster-node-timeout": 5000,
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const client = new Redis({ host: HOST, port, retryStrategy: () => 20, maxRetriesPerRequest: 500 });
  client.on("error", () => undefined);
  let child = null;
  const node = {
    port,
    busPort,
    client,
    url: `redis://${HOST}:${port}`,
    async start() {
      child = spawn(binary, args, { stdio: "ignore" });
      await client.ping();
    },
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
  };
  await node.start();
  return Object.assign(node, { id: await client.cluster("MYID") });
}

/** Three real primaries on loopback. It needs no test runner, so the caller must `stop` it. */
export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), "vsp-cluster-"));
  const [binary, ports] = [await findRedisServer({}), await freePorts(6)];
  const nodes = await Promise.all([0, 1, 2].map((index) => startNode(binary, folder, ports[index], ports[index + 3])));
  const share = Math.ceil(SLOTS / nodes.length);
  for (const [index, { client }] of nodes.entries()) {
    await client.call("cluster", "set-config-epoch", index + 1);
    await client.call("cluster", "addslotsrange", index * share, Math.min(SLOTS, (index + 1) * share) - 1);
  }
  for (const [index, { client }] of nodes.entries()) {
    for (const other of nodes.slice(0, index)) await client.call("cluster", "meet", HOST, other.port, other.busPort);
  }
  const slot = await nodes[0].client.cluster("KEYSLOT", PREFIX);
  let owner = nodes[Math.floor(slot / share)];

  const cluster = {
    nodes,
    /** Of a node that does not own the bot's slot at first. */
    url: nodes.find((node) => node !== owner).url,
    owner: () => owner,

    async whenUp() {
      const deadline = Date.now() + 30_000;
      for (const { client } of nodes) {
        while (!(await client.cluster("INFO")).includes("cluster_state:ok")) {
          if (Date.now() > deadline) throw new Error("The cluster did not come up.");
          await pause(50);
        }
      }
    },

    /** Moves the bot's slot to the next node, as `redis-cli --cluster reshard` does. Awaits `between` after each batch. */
    async moveSlot({ batch = 100, between } = {}) {
      const [from, to] = [owner, nodes[(nodes.indexOf(owner) + 1) % nodes.length]];
      await to.client.cluster("SETSLOT", slot, "IMPORTING", from.id);
      await from.client.cluster("SETSLOT", slot, "MIGRATING", to.id);
      for (;;) {
        const keys = await from.client.cluster("GETKEYSINSLOT", slot, batch);
        if (keys.length === 0) break;
        // Without REPLACE this fails if a key has come to be on both nodes.
        await from.client.call("migrate", HOST, to.port, "", 0, 20_000, "KEYS", ...keys);
        await between?.();
      }
      for (const { client } of new Set([to, from, ...nodes])) await client.cluster("SETSLOT", slot, "NODE", to.id);
      owner = to;
    },

    async stop() {
      for (const { client } of nodes) client.disconnect();
      await Promise.all(nodes.map((node) => node.kill()));
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await cluster.whenUp().catch(async (error) => {
    await cluster.stop();
    throw error;
  });
  return cluster;
}
