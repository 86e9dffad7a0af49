import { once } from "node:events";
import type { Redis } from "ioredis";
import type { Logger } from "pino";
import type { Fleet } from "../array/fleet.js";
import type { Tasks } from "../common/tasks.js";
import { within } from "../common/time.js";
import type { Config } from "../config/schema.js";
import type { Store } from "../store/store.js";
import { type ChangeQueue, consume } from "./queue.js";
import { advance } from "./runner.js";
import { sweep } from "./sweeper.js";
import { Watcher } from "./watch/watcher.js";

export interface WorkerOptions {
  config: Config;
  store: Store;
  fleet: Fleet;
  queue: ChangeQueue;
  connection: Redis;
  tasks: Tasks;
  log: Logger;
}

const SWEEP_EVERY_MS: number = 250;

/** Runs requests until `tasks` stops. */
export function startWorker({ config, store, fleet, queue, connection, tasks, log }: WorkerOptions): void {
  const { signal } = tasks;
  const { lease, perArray } = config.worker;
  const sweepNow = (): Promise<void> => sweep({ store, queue, perArray, log });
  const consumer = consume({
    connection,
    log,
    leaseMs: lease,
    async advance(id: string): Promise<void> {
      // A request that ends makes room for the next, which should not wait for the next sweep.
      if (await advance({ store, fleet, config, signal }, id)) tasks.run("sweeping", sweepNow);
    },
  });
  tasks.every(SWEEP_EVERY_MS, "sweeping", sweepNow);
  const { every } = config.watch;
  if (every !== "off") {
    for (const array of fleet.all) {
      const watcher = new Watcher({ store, array, everyMs: every, leaseMs: lease, signal });
      tasks.every(SWEEP_EVERY_MS, `watching ${array.name}`, () => watcher.turn());
    }
  }
  tasks.run("closing the queue", async () => {
    await once(signal, "abort");
    // With Redis away BullMQ would wait for good; the leases run out by themselves.
    await (store.isUp ? consumer.close() : within(500, consumer.close(true)));
  });
}
