import { readFileSync } from "node:fs";
import { Store } from "../../src/store/store.js";
import { startRedis } from "../support/redis.js";

/**
 * What an earlier release left behind: every Redis key, the messages in Slack, and the arrays' settings and jobs. The
 * first line has the time, the config, and a name for each request. A fixture is never remade: a later release gets its own.
 */
export function readFixture(name) {
  const [head, ...lines] = readFileSync(`test/store/${name}.jsonl`, "utf8").trim().split("\n").map(JSON.parse);
  // The oldest fixture has only Redis commands.
  const parts = lines.map((line) => (Array.isArray(line) ? { redis: line } : line));
  return { ...head, stored: (part) => parts.filter((line) => part in line).map((line) => structuredClone(line[part])) };
}

/** A Redis with the fixture's keys, and a store that reads it. */
export async function restoreRedis({ stored }) {
  const { client, url } = await startRedis();
  await Promise.all(stored("redis").map((command) => client.call(...command)));
  return { client, url, store: new Store({ redis: client, address: () => [] }) };
}
