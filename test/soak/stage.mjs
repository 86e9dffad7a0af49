import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { stringify } from "yaml";
import { Child } from "./child.mjs";
import { factsIn } from "./facts.mjs";
import { load, options } from "./options.mjs";
import { startRedis } from "./redis.mjs";
import { insist, poll } from "./wait.mjs";

const { SimulatedArray } = await load("sandbox/array/simulator.js");
const { SlackStandIn } = await load("sandbox/slack/stand-in.js");
const { sandboxConfig } = await load("sandbox/config.js");
const { AUDIT, DUE, LANES } = await load("store/keys.js");

export const LEASE_MS = 2000;
const ARRAYS = 4;
const MAIN = join(options.dist, "cli/main.js");

async function startArray(index) {
  const volumes = options.changes + 200;
  const array = await SimulatedArray.start({ model: "B28", serial: 800_001 + index, jobMs: 30, volumes });
  const unused = [...array.state.ldevs.values()].filter(({ label }) => label?.startsWith("vol_"));
  const extras = { name: `b28-${index + 1}`, unused: unused.map(({ ldevId }) => ldevId), groups: 1 };
  return Object.assign(array, extras, { initial: factsIn(array.state) });
}

export async function launch(service) {
  service.start();
  await insist(`${service.name} to be ready`, () => service.hasSaid('"msg":"ready"'));
}

/** Slack, the arrays and Redis, with two bots and three workers between them. */
export async function setStage(folder) {
  const slack = await SlackStandIn.start();
  slack.rateLimits = undefined;
  const arrays = await Promise.all(Array.from({ length: ARRAYS }, (_, index) => startArray(index)));
  const redis = await startRedis(folder);

  const config = join(folder, "vsp-chatops.yaml");
  const settings = {
    ...sandboxConfig(slack, Object.fromEntries(arrays.map((array) => [array.name, array])), join(folder, "data")),
    redis: redis.config,
    worker: { lease: `${LEASE_MS / 1000}s`, perArray: 4 },
    watch: { every: "1s" },
    limits: { openRequestsPerPerson: 1_000_000, commandsPerMinute: 1_000_000 },
  };
  writeFileSync(config, stringify(settings));
  const inRole = (role, count) =>
    Array.from({ length: count }, (_, index) => {
      const args = [MAIN, "start", "--config", config, "--role", role];
      return new Child(folder, `${role}-${index + 1}`, process.execPath, args);
    });
  const [bots, workers] = [inRole("bot", 2), inRole("worker", 3)];
  await Promise.all([...bots, ...workers].map(launch));

  const audit = (verb) =>
    promisify(execFile)(process.execPath, [MAIN, "audit", verb, "--config", config], {
      maxBuffer: 2 ** 30,
      timeout: 30_000,
    });

  /** Whether it came to rest: nothing due, nothing undelivered, and no audit entry for longer than a lease. */
  const settle = async () => {
    const client = await redis.client();
    let [size, since] = [0, 0];
    return poll(async () => {
      const owed = (await client.scard(LANES)) + (await client.zcount(DUE, "-inf", Date.now()));
      const now = await client.llen(AUDIT);
      if (owed > 0 || now !== size) [size, since] = [now, Date.now()];
      return Date.now() - since > LEASE_MS * 1.5;
    }, 60_000);
  };
  return { slack, arrays, redis, bots, workers, audit, settle };
}
