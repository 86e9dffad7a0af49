import { fileURLToPath } from "node:url";
import { load } from "../harness/build.js";
import { Child, command } from "../harness/child.js";
import { tempFolder } from "../harness/cleanup.js";
import { startArray, startSlack, writeConfig } from "../harness/stand-ins.js";
import { insist } from "../harness/wait.js";
import { People } from "./people.js";

const { loadConfig } = await load("config/load.js");
const { withRedis } = await load("store/redis/with-redis.js");
const { lastPollOf } = await load("store/watcher-state.js");
const { Store } = await load("store/store.js");

const ARRAY = "prod-1";

export const UNWATCHED = { watch: { every: "off" } };

/** It has a stand-in to itself, because one stand-in would share the commands out between both apps. */
export async function startBareBolt() {
  const slack = await startSlack();
  const script = fileURLToPath(new URL("bare-bolt.mjs", import.meta.url));
  const args = [script, slack.apiUrl, slack.botToken, slack.appToken];
  const app = await new Child(tempFolder("bench"), "bare-bolt", process.execPath, args).launch();
  return { app, people: new People(slack) };
}

/**
 * Slack, an array and the config for a service between them. `settings` are laid over the sandbox's.
 * `serveHistory` starts a source of load history for the array, and gives its part of the config.
 */
export async function startStandIns(simulator, settings = {}, serveHistory = undefined) {
  const folder = tempFolder("bench");
  const [slack, array] = await Promise.all([startSlack(), startArray(simulator)]);
  const source = serveHistory && { arrays: [{ name: ARRAY, ...array.access, history: await serveHistory(array) }] };
  const file = writeConfig(folder, slack, { [ARRAY]: array }, { ...source, ...settings });
  const config = loadConfig(file);

  const commandFor = (...args) => command(folder, args[0], [...args, "--config", file]);
  /** Writes through this store queue no Slack messages. */
  const withStore = (work) =>
    withRedis(config, (redis) => work(new Store({ redis, clock: Date.now, address: () => [] })));
  return {
    ...{ slack, array, config, withStore },
    people: new People(slack),
    run: (...args) => commandFor(...args).start(),
    start: () => commandFor("start").launch(),
    waitForFirstPoll: () =>
      withStore((store) => insist("the watcher's first poll", () => store.read(lastPollOf(ARRAY)))),
  };
}
