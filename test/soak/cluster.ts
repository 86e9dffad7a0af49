import { load } from "../harness/build.js";
import { insist } from "../harness/wait.js";
import { freePort } from "./proxy.js";
import { DURABLE, startNode } from "./redis-node.js";

const { AUDIT } = await load("store/keys.js");
const HOST = "127.0.0.1";
const SLOT_RANGES = [
  [0, 5460],
  [5461, 10_922],
  [10_923, 16_383],
];

async function startMember(folder, index) {
  const [port, busPort] = [await freePort(), await freePort()];
  const lines = [...DURABLE, "cluster-enabled yes", `cluster-port ${busPort}`];
  const node = await startNode(folder, `redis-${index + 1}`, port, lines);
  await node.client.cluster("ADDSLOTSRANGE", ...SLOT_RANGES[index]);
  await node.client.cluster("SET-CONFIG-EPOCH", index + 1);
  return { ...node, busPort, id: await node.client.cluster("MYID") };
}

/** As `redis-cli --cluster reshard` does it, in batches, so that for a while the keys are split between two nodes. */
async function moveSlot(slot, from, to, nodes) {
  await to.client.cluster("SETSLOT", slot, "IMPORTING", from.id);
  await from.client.cluster("SETSLOT", slot, "MIGRATING", to.id);
  for (;;) {
    const keys = await from.client.cluster("GETKEYSINSLOT", slot, 200);
    if (keys.length === 0) break;
    await from.client.call("MIGRATE", HOST, to.port, "", 0, 30_000, "KEYS", ...keys);
  }
  for (const { client } of new Set([to, from, ...nodes])) await client.cluster("SETSLOT", slot, "NODE", to.id);
}

/** Three primaries. The bot is given one that does not own its slot. Each fault returns once all are healthy again. */
export async function startCluster(folder) {
  const nodes = [];
  for (const index of SLOT_RANGES.keys()) nodes.push(await startMember(folder, index));
  for (const { port, busPort } of nodes.slice(1)) await nodes[0].client.cluster("MEET", HOST, port, busPort);
  const healthy = async () => {
    for (const { client } of nodes)
      await insist("the cluster", async () => (await client.cluster("INFO")).includes("cluster_state:ok"));
  };
  await healthy();

  const slot = await nodes[0].client.cluster("KEYSLOT", AUDIT);
  let owner = nodes[SLOT_RANGES.findIndex(([, last]) => slot <= last)];
  const next = () => nodes[(nodes.indexOf(owner) + 1) % nodes.length];
  const restart = (node) => node.restart().then(healthy);
  return {
    config: { url: `redis://${HOST}:${next().port}` },
    client: () => owner.client,
    faults: {
      async "slot moved"() {
        await moveSlot(slot, owner, next(), nodes);
        owner = next();
      },
      "slot's node restarted": () => restart(owner),
      "other node restarted": () => restart(next()),
    },
  };
}
