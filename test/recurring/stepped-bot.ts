import { onTestFinished } from "vitest";
import { Fleet } from "../../src/array/fleet.js";
import { StorageArray } from "../../src/array/storage-array.js";
import { checkArgs } from "../../src/changes/arguments/command.js";
import { createLog } from "../../src/common/log.js";
import { Tasks } from "../../src/common/tasks.js";
import { pause } from "../../src/common/time.js";
import { configSchema } from "../../src/config/schema.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { ArgumentReader } from "../../src/slack/grammar/arguments.js";
import { INDEX } from "../../src/store/indexes.js";
import { openRedis, whenReady } from "../../src/store/redis/connection.js";
import { Store } from "../../src/store/store.js";
import { CONSEQUENCES } from "../../src/use-cases/consequences/on-save.js";
import { LoadHistory } from "../../src/use-cases/load/history.js";
import { approveRequest } from "../../src/use-cases/requests/decide.js";
import { ChangeQueue } from "../../src/worker/queue.js";
import { sweep } from "../../src/worker/sweeper.js";
import { startWorker } from "../../src/worker/worker.js";
import { startStandIns } from "../support/world.js";

const personOf = (id) => ({ id, timeZone: "UTC", role: "admin" });

/**
 * The real commands, store, queue and worker, on a real Redis and a simulated array, with a clock that the test moves.
 * Nothing is sent to Slack, which would take most of the time.
 */
export async function startSteppedBot(clock) {
  const stage = await startStandIns({ arrays: { "prod-1": { jobMs: 0 } } });
  const config = configSchema.parse(stage.settings);
  const problems = [];
  const log = createLog({ level: "warn", secrets: [], output: { write: (line) => problems.push(line) } });
  const connections = await openRedis(config, log, false);
  const redis = connections.connect();
  await whenReady(redis);
  await redis.config("SET", "appendfsync", "no");
  const fleet = new Fleet(config.arrays.map((array) => new StorageArray(array, config.limits)));
  const store = new Store({ redis, clock, address: () => [], consequences: CONSEQUENCES });
  store.arrays.follow(fleet.all);
  const [queue, tasks] = [new ChangeQueue(redis), new Tasks(log)];
  const history = new LoadHistory({ config, store, fleet, tasks });
  const directory = { person: async (id) => personOf(id), membersOf: async () => [] };
  const bot = { config, store, fleet, history, directory, tasks, commands: COMMANDS };
  const entries = [];
  store.onCommit((commit) => entries.push(...commit.entries.map(({ entry }) => entry)));
  let worker = new Tasks(log);
  onTestFinished(async () => {
    await Promise.all([tasks.stop(), worker.stop()]);
    await Promise.all([fleet.close(), history.close()]);
    await connections.close();
  });

  const type = async (name, text) => {
    const command = COMMANDS.find((each) => each.name === name);
    const texts = new ArgumentReader(command, `${text.trim()} reason=test`).read();
    const { args, errors } = checkArgs(command, texts);
    if (errors[0]) throw errors[0];
    await command.run(args, { bot, person: personOf("U0ALICE"), texts, say: async () => undefined });
  };
  return {
    stage,
    store,
    entries,
    problems,
    type,
    start() {
      worker = new Tasks(log);
      startWorker({ ...bot, queue, tasks: worker, log, connection: connections.connect("blocking") });
    },
    stop: () => worker.stop(),

    /** Asks for a change and approves it. Gives its id. */
    async change(name, text) {
      await type(name, text);
      const [{ id, planId, quorum }] = await store.requests.list(INDEX.state("pending"), 1);
      for (const by of ["U0BOB", "U0DAN"].slice(0, quorum)) await approveRequest(bot, personOf(by), id, planId);
      return id;
    },

    /** Waits until the worker has nothing left to do at this time. It does not look at the array. */
    async settle() {
      const queued = new Set();
      let quietAt = -1;
      for (
        const deadline = Date.now() + 20_000;
        Date.now() < deadline;
        await pause(quietAt === entries.length ? 0 : 4)
      ) {
        const known = entries.length;
        if ((await store.requests.count(INDEX.state("running"))) > 0) continue;
        const due = [];
        await sweep({ store, queue: { add: async (each) => due.push(each) }, perArray: config.worker.perArray, log });
        // A commit can be in Redis before its entries are here, so it takes two quiet sweeps in a row.
        const isQuiet = due.length === 0 && entries.length === known;
        if (isQuiet && quietAt === known) return;
        quietAt = isQuiet ? known : -1;
        for (const request of due.filter(({ id }) => !queued.has(`${id} ${known}`))) {
          queued.add(`${request.id} ${known}`);
          await queue.add(request);
        }
      }
      throw new Error(`The worker never came to rest: ${JSON.stringify([entries.slice(-3), problems.slice(-3)])}`);
    },
  };
}
