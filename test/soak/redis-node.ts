import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { load } from "../harness/build.js";
import { Child } from "../harness/child.js";
import { delay, insist } from "../harness/wait.js";

const { findRedisServer } = await load("store/redis/binary.js");

export const DURABLE = ["appendonly yes", "appendfsync always", 'save ""'];

export async function startNode(folder, name, port, lines, flags = []) {
  const dir = join(folder, name);
  const file = join(dir, "redis.conf");
  mkdirSync(dir);
  writeFileSync(file, [`port ${port}`, "bind 127.0.0.1", `dir "${dir}"`, ...lines, ""].join("\n"));
  const child = new Child(folder, name, await findRedisServer({ mayUnpack: true }), [file, ...flags]);
  child.start();
  const client = new Redis({ host: "127.0.0.1", port, retryStrategy: () => 100, commandTimeout: 30_000 });
  client.on("error", () => undefined);
  await insist(name, () => client.ping());
  const restart = async () => {
    await child.kill();
    await delay(300);
    child.start();
  };
  return { child, client, file, port, restart };
}
