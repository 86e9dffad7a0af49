// The only file that loads the product. To run the test on another release, change these paths.

// Vitest takes the sources. The soak takes a build, which runs in little more than half the time.
const load = process.env.VITEST
  ? (path) => import(/* @vite-ignore */ new URL(`../../../src/${path.replace(/js$/, "ts")}`, import.meta.url).pathname)
  : (await import("../../harness/build.js")).load;

export const { Fleet } = await load("array/fleet.js");
export const { StorageArray } = await load("array/storage-array.js");
export const { afterRestore } = await load("cli/after-restore.js");
export const { Refusal } = await load("common/errors.js");
export const { createLog } = await load("common/log.js");
export const { Tasks } = await load("common/tasks.js");
export const { configSchema } = await load("config/schema.js");
export const { setQos } = await load("sandbox/array/routes/qos.js");
export const { SimulatedArray } = await load("sandbox/array/simulator.js");
export const { addHost } = await load("sandbox/array/striped-hosts.js");
export const { writesNothing } = await load("changes/plan.js");
export const { buttonsIn } = await load("sandbox/slack/member.js");
export const { COMMANDS } = await load("slack/commands/index.js");
export const { createRouter } = await load("slack/delivery/routing.js");
export const { listenForButtons } = await load("slack/listeners/buttons.js");
export const { runCommand } = await load("slack/listeners/commands.js");
export const { card } = await load("slack/views/cards/card.js");
export const { findRedisServer } = await load("store/redis/binary.js");
export const { Store } = await load("store/store.js");
export const { CONSEQUENCES } = await load("use-cases/consequences/on-save.js");
export const { LoadHistory } = await load("use-cases/load/history.js");
export const { pollArray } = await load("watcher/poll.js");
export const { startWorker } = await load("worker/worker.js");
