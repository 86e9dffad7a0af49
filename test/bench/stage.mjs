import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import { insist } from "../soak/wait.mjs";
import { defer } from "./cleanup.mjs";
import { load, options } from "./options.mjs";
import { People } from "./people.mjs";
import { Program } from "./program.mjs";

const { SimulatedArray } = await load("sandbox/array/simulator.js");
const { SlackStandIn } = await load("sandbox/slack/stand-in.js");
const { sandboxConfig } = await load("sandbox/config.js");
const { loadConfig } = await load("config/load.js");
const { withRedis } = await load("store/redis/with-redis.js");
const { lastLookOf } = await load("store/seen.js");
const { Store } = await load("store/store.js");

const ARRAY = "prod-1";

async function startSlack() {
  const slack = await SlackStandIn.start();
  slack.rateLimits = undefined;
  defer(() => slack.stop());
  return slack;
}

export async function startArray(simulator) {
  const array = await SimulatedArray.start(simulator);
  defer(() => array.stop());
  return array;
}

/** It has a stand-in to itself, because one stand-in would share the commands out between both apps. */
export async function startBareBolt() {
  const slack = await startSlack();
  const script = fileURLToPath(new URL("bare-bolt.mjs", import.meta.url));
  const app = await new Program(script, slack.apiUrl, slack.botToken, slack.appToken).ready();
  return { app, people: new People(slack) };
}

/** Slack, an array and the config for a service between them. `settings` are laid over the sandbox's. */
export async function setStage(simulator, settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), "vsp-bench-"));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const [slack, array] = await Promise.all([startSlack(), startArray(simulator)]);
  const file = join(folder, "vsp-chatops.yaml");
  const base = sandboxConfig(slack, { [ARRAY]: array }, join(folder, "data"));
  const limits = { openRequestsPerPerson: 1_000_000, commandsPerMinute: 1_000_000 };
  writeFileSync(file, stringify({ ...base, limits, ...settings }));
  const config = loadConfig(file);

  const run = (...args) => new Program(join(options.dist, "cli/main.js"), ...args, "--config", file);
  /** What is written through this store owes Slack no messages. */
  const withStore = (work) =>
    withRedis(config, (redis) => work(new Store({ redis, clock: Date.now, address: () => [] })));
  return {
    ...{ slack, array, config, run, withStore },
    people: new People(slack),
    start: () => run("start").ready(),
    firstLook: () => withStore((store) => insist("the watcher's first look", () => store.read(lastLookOf(ARRAY)))),
  };
}

export const UNWATCHED = { watch: { every: "off" } };

/** The label of one of the simulator's plain volumes. */
export const labelOf = (id) => `vol_${String(id).padStart(5, "0")}`;
