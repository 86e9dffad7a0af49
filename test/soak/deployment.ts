import { execFile } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { load, MAIN } from "../harness/build.js";
import { command } from "../harness/child.js";
import { startSlack, writeConfig } from "../harness/stand-ins.js";
import { startSoakArray } from "./arrays.js";
import { startCluster } from "./cluster.js";
import { emergencyPolicy } from "./emergency.js";
import { LEASE_MS, STALL_MS } from "./limits.js";
import { options, seeded } from "./options.js";
import { FORM_USERS } from "./people.js";
import { eventually, noteProgress } from "./progress.js";
import { freePort } from "./proxy.js";
import { startSentinel } from "./sentinel.js";
import { planWindows, windowPolicy } from "./windows.js";

const { sandboxConfig } = await load("sandbox/config.js");
const { AUDIT, DUE, OUTBOX_QUEUES } = await load("store/keys.js");

/** Slack sends each command and click to the bot in HTTP mode or to the one in socket mode, and at times twice. */
function splitTraffic({ link }, httpPort) {
  const random = seeded("traffic");
  const traffic = { twice: false, acknowledged: { HTTP: 0, socket: 0 } };
  const send = link.send.bind(link);
  const sendOnce = async (...payload) => {
    const mode = random.pick(["HTTP", "socket"]);
    link.requestUrl = mode === "HTTP" ? `http://127.0.0.1:${httpPort}/slack/events` : undefined;
    const ack = await send(...payload);
    if (ack) traffic.acknowledged[mode]++;
    return ack;
  };
  link.send = (...payload) => {
    if (traffic.twice) void sendOnce(...payload);
    return sendOnce(...payload);
  };
  return traffic;
}

/** Four arrays, and a fifth that takes changes only in its windows. The watcher reads every volume, so none has many to spare. */
function startArrays() {
  const volumes = Math.ceil(options.changes / 4) + 150;
  const windows = [undefined, undefined, undefined, undefined, planWindows(options.changes)];
  return Promise.all(
    windows.map((each, index) => startSoakArray(index, each ? Math.ceil(volumes / 2) : volumes, each)),
  );
}

/** Slack, the arrays and Redis, with two bots and three workers between them. */
export async function deploy(folder) {
  const slack = await startSlack();
  const redis = await { sentinel: startSentinel, cluster: startCluster }[options.redis](folder);
  const arrays = await startArrays();
  const httpPort = await freePort();

  /** Writes the config of the processes in this mode, with the arrays under today's names. Gives its path. */
  const configFor = (mode) => {
    const byName = Object.fromEntries(arrays.map((array) => [array.name, array]));
    const base = sandboxConfig(slack, byName, folder);
    const policyOf = ({ windows }) => windows && windowPolicy(windows);
    const requesters = [...base.access.requesters, ...FORM_USERS];
    mkdirSync(join(folder, mode), { recursive: true });
    return writeConfig(join(folder, mode), slack, byName, {
      slack: { ...base.slack, mode, port: httpPort, signingSecret: slack.link.signingSecret },
      arrays: base.arrays.map((each) => ({ ...each, policy: policyOf(byName[each.name]) })),
      access: { ...base.access, requesters },
      policy: { emergency: emergencyPolicy(requesters) },
      redis: redis.config,
      worker: { lease: `${LEASE_MS / 1000}s`, perArray: 4 },
      watch: { every: `${Math.max(10, Math.ceil(options.changes / 80))}s` },
    });
  };
  const [socket, http] = [configFor("socket"), configFor("http")];
  const service = (name, role, config) => command(folder, name, ["start", "--config", config, "--role", role]);
  const bots = [service("bot-socket", "bot", socket), service("bot-http", "bot", http)];
  const workers = [1, 2, 3].map((number) => service(`worker-${number}`, "worker", socket));
  const services = [...bots, ...workers];
  const launchAll = () => Promise.all(services.map((each) => each.launch())).then(noteProgress);
  await launchAll();

  /** Every process is killed, and starts again with the config as `edit` has left it. */
  const restartAfter = async (edit) => {
    const from = Date.now();
    await Promise.all(services.map((each) => each.kill()));
    edit();
    for (const mode of ["socket", "http"]) configFor(mode);
    await launchAll();
    for (const { restarts } of arrays) restarts.push({ from, until: Date.now() });
  };

  const audit = (verb) =>
    promisify(execFile)(process.execPath, [MAIN, "audit", verb, "--config", socket], {
      maxBuffer: 2 ** 30,
      timeout: STALL_MS,
    });

  /** Whether it came to rest: nothing due, nothing undelivered, and no audit entry for longer than a lease. */
  const settle = async () => {
    const client = await redis.client();
    let [size, since, leastOwed] = [0, 0, Number.POSITIVE_INFINITY];
    return eventually(async () => {
      const owed = (await client.scard(OUTBOX_QUEUES)) + (await client.zcount(DUE, "-inf", Date.now()));
      const now = await client.llen(AUDIT);
      if (owed < leastOwed) noteProgress();
      leastOwed = Math.min(owed, leastOwed);
      if (owed > 0 || now !== size) [size, since] = [now, Date.now()];
      return Date.now() - since > LEASE_MS * 1.5;
    });
  };

  // Nothing here reads the stand-ins' logs of every call, which would grow to gigabytes.
  setInterval(() => {
    for (const { calls } of [slack, ...arrays]) calls.length = 0;
  }, 10_000).unref();
  return { slack, traffic: splitTraffic(slack, httpPort), arrays, redis, bots, workers, restartAfter, audit, settle };
}
