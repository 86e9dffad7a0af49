import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Redis } from "ioredis";
import { Fault, messageOf } from "../../common/errors.js";
import { formatCount } from "../../common/text.js";
import { type Config, hasPrivateRedis } from "../../config/schema.js";
import { findRedisServer } from "../../store/redis/binary.js";
import { serversOf } from "../../store/redis/cluster.js";
import { whyUnwritable } from "../../store/redis/health.js";
import { withRedis } from "../../store/redis/with-redis.js";
import { check, type Finding } from "./finding.js";

export async function* checkRedis(config: Config): AsyncGenerator<Finding> {
  const { redis, dataDir } = config;
  if (hasPrivateRedis(config)) {
    yield await check(
      "redis",
      async () =>
        `the bot runs its own Redis, which saves every write to disk. The program is ${await findRedisServer({ binary: redis.binary })}`,
    );
    yield await check("dataDir", async () => requireWritable(dataDir));
    return;
  }
  let settings: Finding[] = [];
  yield await check("redis", () =>
    withRedis(config, async (connection) => {
      const servers = serversOf(connection);
      settings = await inspectAll(servers);
      const outage = await whyUnwritable(connection);
      if (outage) throw new Fault("redis", `Redis ${outage}. The bot can do nothing until it takes writes.`);
      return connection.isCluster ? `answers, as a cluster of ${formatCount(servers.length, "node")}` : "answers";
    }),
  );
  yield* settings;
}

/** The folder is made at the first start, so its nearest parent stands in for it until then. */
function requireWritable(folder: string): string {
  let existing = folder;
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(`${existing}/.`, constants.W_OK);
    return `${folder} can be written`;
  } catch {
    throw new Fault("config", `${existing} is not a folder that this user can write to. Choose another folder.`);
  }
}

/** The bot's slot can move to any node, so all are checked. For each setting, the first failure is the one reported. */
async function inspectAll(servers: readonly Redis[]): Promise<Finding[]> {
  const bySubject = new Map<string, Finding>();
  for (const server of servers) {
    const where = servers.length > 1 ? `on ${server.options.host}:${server.options.port}, ` : "";
    for (const found of await inspect(server).catch((error: unknown) => [infoFailure(error)])) {
      if (bySubject.get(found.about)?.ok === false) continue;
      bySubject.set(found.about, found.ok ? found : { ...found, text: where + found.text });
    }
  }
  return [...bySubject.values()];
}

/** The bot itself has no need of INFO, so a user who lacks it is no failure. */
function infoFailure(error: unknown): Finding {
  const about = "redis settings";
  if (!/NOPERM|unknown command/.test(messageOf(error)))
    return { ok: false, about, text: `INFO got no answer (${messageOf(error)}). Check that server.` };
  const wanted = "6.2 or later, with appendonly yes, appendfsync always and maxmemory-policy noeviction";
  return {
    ok: true,
    isWarning: true,
    about,
    text: `unknown, because this Redis user may not run INFO. Check that Redis is ${wanted}.`,
  };
}

async function inspect(redis: Redis): Promise<Finding[]> {
  const info = await redis.info();
  const field = (name: string): string => new RegExp(`^${name}:(.*?)\\r?$`, "m").exec(info)?.[1] ?? "unknown";
  // Hosted servers often forbid CONFIG.
  const fsync = await redis.config("GET", "appendfsync").then(
    (reply) => Object.values(reply as object).at(-1),
    () => "unknown",
  );
  const [version, eviction, isLogged] = [
    field("redis_version"),
    field("maxmemory_policy"),
    field("aof_enabled") === "1",
  ];
  const finding = (about: string, ok: boolean, found: string, fix: string): Finding => ({
    about,
    ok,
    text: ok ? found : `${found}. ${fix}`,
  });
  return [
    finding("redis version", version.localeCompare("6.2", "en", { numeric: true }) >= 0, version, "Use 6.2 or later."),
    finding(
      "redis durability",
      isLogged && (fsync === "always" || fsync === "unknown"),
      isLogged ? `appendonly is on, and appendfsync is ${fsync}` : "appendonly is off",
      "A crash could lose approvals and timed reverts. Set appendonly yes and appendfsync always.",
    ),
    finding(
      "redis eviction",
      eviction === "noeviction",
      `maxmemory-policy is ${eviction}`,
      "Redis could delete requests when it is full. Set the policy to noeviction.",
    ),
  ];
}
