import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import {
  ALERT,
  DAY,
  entriesOf,
  FIRST_VALUES,
  GROUP,
  LOWER,
  POLICY,
  PRIORITY,
  SECOND,
  TIERS,
  UPPER,
  VOLUME_IDS,
  VOLUMES,
} from "../site.js";
import { afterRestore, configSchema, findRedisServer, SimulatedArray, StorageArray, setQos } from "./adapter.js";

const API_NAMES = {
  [UPPER]: "upperIops",
  [LOWER]: "lowerIops",
  [ALERT]: "upperAlertAllowableTime",
  [PRIORITY]: "responsePriority",
};
const BLOCKS_PER_TB = 2 ** 31;

/** It listens where the bot's private Redis would, so that `after-restore` finds it, but it writes nothing to disk. */
async function startRedis(dataDir) {
  const folder = join(dataDir, "redis");
  mkdirSync(folder, { mode: 0o700 });
  const path = join(folder, "redis.sock");
  const flags = ["--port", "0", "--unixsocket", path, "--dir", folder, "--save", ""];
  const server = spawn(await findRedisServer({ mayUnpack: true }), flags, { stdio: "ignore" });
  process.once("exit", () => server.kill());
  const redis = new Redis({ path, retryStrategy: () => 10, maxRetriesPerRequest: null }).on("error", () => undefined);
  await redis.ping();
  return { server, redis };
}

/** Sends the commands of one turn of the event loop together. System calls would otherwise take a fifth of the time. */
function batchWrites(socket) {
  const write = socket.write.bind(socket);
  socket.write = (data) => {
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(data);
  };
}

/** A real Redis and a simulated array, which serve one sequence after another. */
export async function startStage() {
  const dataDir = mkdtempSync(join(tmpdir(), "vsp-model-"));
  const [{ server, redis }, simulated] = await Promise.all([
    startRedis(dataDir),
    SimulatedArray.start({ model: "B28", jobMs: 0, volumes: 7, lastLdevId: 1279 }),
  ]);
  const configFile = join(dataDir, "vsp-chatops.yaml");
  writeFileSync(configFile, JSON.stringify({ dataDir }));
  const config = configSchema.parse({
    slack: { botToken: "xoxb-unused", appToken: "xapp-unused", channel: "C0APPROVALS" },
    dataDir,
    arrays: [{ name: "prod-1", ...simulated.access }],
    access: { requesters: ["U0ALICE"], approvers: ["U0BOB", "U0DAN"], admins: ["U0CAROL"] },
    policy: POLICY,
    tiers: TIERS,
    watch: { every: "off" },
  });
  const array = new StorageArray(config.arrays[0], config.limits);
  const { ldevs, qosGroups } = simulated.state;
  for (const id of ldevs.keys()) if (!Object.values(VOLUME_IDS).includes(id)) ldevs.delete(id);
  const ldev = (volume) => ldevs.get(VOLUME_IDS[volume]);

  const stage = {
    config,
    array,
    simulated,

    async connect() {
      const connection = redis.duplicate();
      await once(connection, "ready");
      batchWrites(connection.stream);
      return connection;
    },

    async reset() {
      await redis.flushall();
      config.watch.effectAfter = 365 * DAY;
      for (const log of [simulated.calls, simulated.jobs.writes]) log.length = 0;
      qosGroups.set(1, {
        volumeIds: VOLUMES.filter((each) => FIRST_VALUES[GROUP][each]).map((each) => VOLUME_IDS[each]),
      });
      for (const volume of VOLUMES) Object.assign(ldev(volume), { qos: {}, alerts: {}, blockCapacity: BLOCKS_PER_TB });
      for (const each of entriesOf(FIRST_VALUES)) if (each.setting in API_NAMES) stage.write(each);
    },

    /** What the array holds, in the shape of `FIRST_VALUES`. */
    values() {
      const { upperIops = 0, volumeIds } = qosGroups.get(1);
      const members = VOLUMES.map((volume) => [volume, Number(volumeIds.includes(VOLUME_IDS[volume]))]);
      const settingsOf = (volume) =>
        Object.fromEntries(Object.entries(API_NAMES).map(([setting, name]) => [setting, ldev(volume).qos[name] ?? 0]));
      return {
        ...Object.fromEntries(VOLUMES.map((volume) => [volume, settingsOf(volume)])),
        [GROUP]: { [UPPER]: upperIops, ...Object.fromEntries(members) },
      };
    },

    /** A change that does not go through the bot. */
    write({ subject, setting, value }) {
      if (subject === GROUP) qosGroups.get(1)[API_NAMES[setting]] = value;
      else setQos(ldev(subject), API_NAMES[setting], value);
    },

    /** Reports of a change's effect take time, and matter here only when they bring a verdict. */
    measureEffects() {
      config.watch.effectAfter = 10 * SECOND;
    },

    resize(volume, terabytes) {
      ldev(volume).blockCapacity = terabytes * BLOCKS_PER_TB;
    },

    async backUp() {
      return Promise.all((await redis.keys("*")).map(async (key) => [key, await redis.dumpBuffer(key)]));
    },

    async restore(backup) {
      await redis.flushall();
      await Promise.all(backup.map(([key, dump]) => dump && redis.restore(key, 0, dump)));
      await afterRestore({ config: configFile });
    },

    async stop() {
      await array.client.close();
      await simulated.stop();
      redis.disconnect();
      if (server.kill()) await once(server, "exit");
      rmSync(dataDir, { recursive: true, force: true });
    },
  };
  return stage;
}
