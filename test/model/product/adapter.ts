// The only file that imports from src. To run the test on another release, change these paths.

export { Fleet } from "../../../src/array/fleet.js";
export { StorageArray } from "../../../src/array/storage-array.js";
export { afterRestore } from "../../../src/cli/after-restore.js";
export { Refusal } from "../../../src/common/errors.js";
export { createLog } from "../../../src/common/log.js";
export { Tasks } from "../../../src/common/tasks.js";
export { configSchema } from "../../../src/config/schema.js";
export { setQos } from "../../../src/sandbox/array/routes/qos.js";
export { SimulatedArray } from "../../../src/sandbox/array/simulator.js";
export { buttonsIn } from "../../../src/sandbox/slack/member.js";
export { COMMANDS } from "../../../src/slack/commands/index.js";
export { createRouter } from "../../../src/slack/delivery/routing.js";
export { listenForButtons } from "../../../src/slack/listeners/buttons.js";
export { runCommand } from "../../../src/slack/listeners/commands.js";
export { card } from "../../../src/slack/views/cards/card.js";
export { findRedisServer } from "../../../src/store/redis/binary.js";
export { Store } from "../../../src/store/store.js";
export { CONSEQUENCES } from "../../../src/use-cases/consequences/index.js";
export { LoadHistory } from "../../../src/use-cases/load/history.js";
export { pollArray } from "../../../src/watcher/poll.js";
export { startWorker } from "../../../src/worker/worker.js";
