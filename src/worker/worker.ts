import { once } from "node:events";
import type { Redis } from "ioredis";
import PQueue from "p-queue";
import type { Logger } from "pino";
import type { Fleet } from "../array/fleet.js";
import type { Tasks } from "../common/tasks.js";
import { within } from "../common/time.js";
import type { Config } from "../config/schema.js";
import { appliesTo } from "../config/watch.js";
import { reportEffect } from "../executor/effect-report.js";
import type { Store } from "../store/store.js";
import { isMeasuringRound, rankNeighbours } from "../use-cases/diagnosis/rank-neighbours.js";
import type { LoadHistory } from "../use-cases/load/history.js";
import { arrayPolicy } from "../use-cases/policy/array-policy.js";
import { giveVerdict } from "../use-cases/victim/give-verdict.js";
import { describeDemand } from "../use-cases/victim/still-asks.js";
import { ObjectiveWatcher } from "../watcher/objectives/objective-watcher.js";
import { Watcher } from "../watcher/watcher.js";
import type { Request } from "../workflow/request/request.js";
import type { Duty } from "../workflow/start/due.js";
import { dutiesDue } from "../workflow/start/due.js";
import { readConditions } from "./conditions.js";
import { advanceRevert, handleDueRequest, startDuePeriod } from "./handle-due-request.js";
import { type ChangeQueue, consume } from "./queue.js";
import { runClaimedRequest } from "./run-claimed-request.js";
import { sweep } from "./sweeper.js";

export interface WorkerOptions {
  config: Config;
  store: Store;
  fleet: Fleet;
  history: LoadHistory;
  queue: ChangeQueue;
  connection: Redis;
  tasks: Tasks;
  log: Logger;
}

const SWEEP_EVERY_MS: number = 250;

/** Runs requests until `tasks` stops. */
export function startWorker({ history, config, store, fleet, queue, connection, tasks, log }: WorkerOptions): void {
  const { signal } = tasks;
  const { lease, perArray } = config.worker;
  const sweeps = new PQueue({ concurrency: 1 });
  /** A sweep reads every due request, so one that has not begun yet serves all who ask. */
  const sweepNow = async (): Promise<void> => {
    if (sweeps.size === 0) await sweeps.add(() => sweep({ store, queue, perArray, log }));
  };
  const measuring = new Set<string>();
  const measure = (name: string, work: () => Promise<unknown>): void => {
    if (measuring.has(name)) return;
    measuring.add(name);
    tasks.run(`measuring ${name}`, () => work().finally(() => measuring.delete(name)));
  };
  const claim = async ({ id }: Request): Promise<void> => {
    const claimed = await store.transact((tx) => handleDueRequest(tx, id, config.worker));
    if (!claimed) return;
    tasks.run(`running ${id}`, async () => {
      // A request that ends makes room for the next, which should not wait for the next sweep.
      if (await runClaimedRequest({ store, fleet, config, signal }, claimed)) await sweepNow();
    });
  };
  /** Calls to an array run outside the queue, so they never block it. */
  const duties: Record<Duty, (request: Request) => Promise<void> | void> = {
    timer: claim,
    run: claim,
    period: ({ id, array }) =>
      store.inTurn(() =>
        store.transact(async (tx) => startDuePeriod(tx, await tx.request(id), arrayPolicy({ config, store }, array))),
      ),
    revert: (request) =>
      measure(`the demand under ${request.id}`, async () => {
        // A revert goes ahead whatever happens to the measurement.
        const demand =
          request.type === "period"
            ? undefined
            : await describeDemand({ store, history, config }, request).catch(() => undefined);
        // The measurements on a dead array all give up at once, and each revert then takes the next id.
        await store.inTurn(() => store.transact(async (tx) => advanceRevert(tx, await tx.request(request.id), demand)));
        await sweepNow();
      }),
    effect: (request) =>
      measure(`the effect of ${request.id}`, () =>
        isMeasuringRound(request)
          ? rankNeighbours({ config, store, history, tasks }, request)
          : reportEffect(store, request),
      ),
    verdict: (request) =>
      measure(`the victim of ${request.id}`, () => giveVerdict({ store, history, config }, request)),
  };
  /** A job may come twice, which is harmless. */
  const advance = async (id: string): Promise<void> => {
    if (signal.aborted) return;
    const request = await store.requests.get(id);
    for (const duty of dutiesDue(request, await readConditions(store, request, store.clock(), perArray))) {
      await duties[duty](request);
      // A verdict or an effect is of no use once the revert has begun.
      if (duty === "revert") return;
    }
  };

  const consumer = consume({ connection, log, leaseMs: lease, advance });
  tasks.every(SWEEP_EVERY_MS, "sweeping", sweepNow);
  const { every, objectives } = config.watch;
  for (const array of fleet.all.filter(({ name }) => objectives.some((each) => appliesTo(each, name)))) {
    const watcher = new ObjectiveWatcher({ store, array, history, objectives, signal });
    tasks.every(SWEEP_EVERY_MS, `checking the objectives of ${array.name}`, () => watcher.turn());
  }
  if (every !== "off") {
    for (const array of fleet.all) {
      const watcher = new Watcher({ store, array, tiers: config.tiers, everyMs: every, leaseMs: lease, signal });
      tasks.every(SWEEP_EVERY_MS, `watching ${array.name}`, () => watcher.turn());
    }
  }
  tasks.run("closing the queue", async () => {
    await once(signal, "abort");
    // While Redis is down, BullMQ would wait forever. The leases expire by themselves.
    await (store.isUp ? consumer.close() : within(500, consumer.close(true)));
  });
}
