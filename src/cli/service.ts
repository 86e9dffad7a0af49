import type { AddressInfo } from "node:net";
import type { Logger } from "pino";
import { Fleet } from "../array/fleet.js";
import { StorageArray } from "../array/storage-array.js";
import { messageOf } from "../common/errors.js";
import { Tasks } from "../common/tasks.js";
import { type Clock, within } from "../common/time.js";
import type { Config } from "../config/schema.js";
import type { ConfigWarning } from "../config/warnings.js";
import { pagerDutyDestination } from "../notify/pagerduty.js";
import { webhookDestination } from "../notify/webhooks/destination.js";
import { maintainWebhookQueues } from "../notify/webhooks/queues.js";
import { subscriptionsOf } from "../notify/webhooks/routing.js";
import { LIVE_CHECKS } from "../ops/live-config-checks/index.js";
import { Metrics } from "../ops/metrics.js";
import { serveOps } from "../ops/server.js";
import { webhookMetrics } from "../ops/webhook-metrics.js";
import { SlackApp } from "../slack/app.js";
import { createWebClient } from "../slack/client.js";
import { COMMANDS } from "../slack/commands/index.js";
import { cardUrlOf } from "../slack/delivery/card-location.js";
import { slackDestination } from "../slack/delivery/destination.js";
import { SlackDirectory } from "../slack/user-directory.js";
import { LostWriteDetector } from "../store/lost-writes.js";
import { Dispatcher } from "../store/outbox/dispatcher.js";
import { openRedis, type RedisConnections, whenReady } from "../store/redis/connection.js";
import { RedisHealth } from "../store/redis/health.js";
import { Store } from "../store/store.js";
import { CONSEQUENCES } from "../use-cases/consequences/on-save.js";
import { LoadHistory } from "../use-cases/load/history.js";
import { labelFollower } from "../watcher/label-cache.js";
import { startLoadSamplers } from "../watcher/load-sampler.js";
import { ChangeQueue } from "../worker/queue.js";
import { startWorker } from "../worker/worker.js";
import { followRedisTime } from "./follow-redis-time.js";
import { recordPolicy } from "./record-policy.js";
import { reportConfigWarnings } from "./report-config-warnings.js";
import { routerFor } from "./router.js";

export type ServiceRole = "all" | "bot" | "worker";

export interface ServiceOptions {
  config: Config;
  /** What loading the file found. */
  warnings?: ConfigWarning[];
  role: ServiceRole;
  log: Logger;
  /** Redis's time if left out. */
  clock?: Clock;
}

export interface Service {
  store: Store;
  fleet: Fleet;
  history: LoadHistory;
  opsPort: number;
  /** Resolves once Slack and Redis are up. Rejects if the config turns out to be wrong. */
  ready: Promise<void>;
  stop(): Promise<void>;
}

/** A Redis that was away at the start may turn out to be a cluster. The parts are then wired again, to its client. */
export async function startService(options: ServiceOptions): Promise<Service> {
  const first = await wire(options, false);
  let isStopped = false;
  let current = Promise.resolve(first);
  const rewired = first.foundClusterLate.then(async (isCluster) => {
    if (!isCluster || isStopped) return first.ready;
    options.log.info("Redis is a cluster; starting again with its client");
    current = first.stop().then(() => wire(options, true));
    const { store, fleet, history, opsPort, ready } = await current;
    Object.assign(service, { store, fleet, history, opsPort });
    return ready;
  });
  const service: Service = {
    store: first.store,
    fleet: first.fleet,
    history: first.history,
    opsPort: first.opsPort,
    ready: Promise.race([rewired, first.ready.then(() => rewired)]).then(() => {
      options.log.info({ role: options.role }, "ready");
    }),
    async stop(): Promise<void> {
      isStopped = true;
      await (await current).stop();
    },
  };
  return service;
}

/** The one place where the parts are wired together. */
async function wire(
  options: ServiceOptions,
  isCluster: boolean,
): Promise<Service & Pick<RedisConnections, "foundClusterLate">> {
  const { config, warnings = [], role, log, clock } = options;
  const { replyMegabytes } = config.limits;
  const metrics = new Metrics(config.arrays.map(({ name }) => name));
  const fleet = new Fleet(
    config.arrays.map(
      (array) =>
        new StorageArray(array, {
          replyMegabytes,
          onCall: (method, status) => metrics.countCall(array.name, method, status),
        }),
    ),
  );
  const connections = await openRedis(config, log, isCluster);
  const redis = connections.connect();
  const subscriptions = subscriptionsOf(config.webhooks);
  const store = new Store({
    redis,
    clock,
    address: routerFor(config.slack, subscriptions),
    consequences: CONSEQUENCES,
  });
  store.arrays.follow(fleet.all);
  const queue = new ChangeQueue(redis);
  const client = createWebClient(config.slack, log);
  const directory = new SlackDirectory(client, config, log);
  const [tasks, deliveries] = [new Tasks(log), new Tasks(log)];
  const history = new LoadHistory({ config, store, fleet, tasks });
  const slack =
    role === "worker"
      ? undefined
      : new SlackApp({ config, store, fleet, history, directory, client, commands: COMMANDS, tasks, log });

  const health = new RedisHealth(redis, log);
  const lacking = (): string[] =>
    [tasks.signal.aborted && "shutdown", health.lacking, slack?.isUp === false && "Slack"].filter(
      (name) => name !== false,
    );
  metrics.watch({ store, queue, isReady: () => lacking().length === 0 });
  const ops = await serveOps(config.ops, { lacking, registry: metrics.registry }).catch(async (error: unknown) => {
    await Promise.all([tasks.stop(), history.close()]);
    await connections.close();
    throw error;
  });

  store.onCommit(({ entries, saved }) => {
    for (const { entry } of entries) log.info({ request: entry.request, by: entry.by, event: entry.type }, entry.text);
    for (const request of saved.filter(({ state, schedule: { held } }) => state === "approved" && !held)) {
      tasks.run("queueing a request", () => queue.add(request));
    }
  });
  const counters = webhookMetrics(metrics.registry, store, subscriptions);
  const webhooks = { webhooks: config.webhooks, store, counters, log };
  void whenReady(redis).then(() => maintainWebhookQueues(webhooks, tasks));
  new Dispatcher(
    store,
    {
      slack: slackDestination({ client, store, config, directory, commands: COMMANDS, log }),
      webhook: webhookDestination(webhooks),
      pagerduty: pagerDutyDestination({
        config,
        store,
        cardUrlOf: (request) => cardUrlOf({ client, store }, request),
      }),
    },
    deliveries,
    log,
  ).start();
  const losses = new LostWriteDetector(store);
  tasks.every(500, "checking that Redis takes writes", () => health.check());
  tasks.every(500, "checking that Redis has kept our writes", () => losses.check());
  followRedisTime(store, tasks, log);
  tasks.every(1000, "indexing the audit trail", async () => store.isUp && store.auditIndex.catchUp(tasks.signal));
  deliveries.every(1000, "keeping the private Redis running", () => connections.restartIfStopped());
  if (role !== "bot")
    startWorker({ config, store, fleet, history, queue, tasks, log, connection: connections.connect("blocking") });
  if (role !== "bot") startLoadSamplers({ config, store, fleet, history, tasks });
  for (const array of fleet.all) {
    // Logging in now spares the first command the wait. An array that is down stops nothing.
    whenReady(redis)
      .then(() => store.persist(() => store.arrays.register(array)))
      .then(({ name, serial }) =>
        log.info({ array: name, model: serial?.model, serial: String(serial?.serialNumber) }, "connected to the array"),
      )
      .catch((error: unknown) => {
        if (!tasks.signal.aborted) log.warn({ array: array.name }, messageOf(error));
      });
  }

  const recorded = whenReady(redis).then(() => recordPolicy(config, store, tasks, log));
  void recorded.then(() =>
    reportConfigWarnings({ file: async () => warnings, ...LIVE_CHECKS }, { config, fleet, store }, tasks, log),
  );

  const followArrays = async (): Promise<void> => {
    await whenReady(redis);
    await store.arrays.refresh().catch(() => undefined);
    tasks.every(1000, "following the arrays' names", async () => store.isUp && store.arrays.refresh());
    for (const array of slack ? fleet.all : []) {
      const follow = labelFollower(store, array);
      await follow().catch(() => undefined);
      tasks.every(5000, "loading the watcher's volume labels", follow);
    }
  };
  const ready = Promise.all([recorded, followArrays(), slack?.start()]).then(() => undefined);
  let stopping: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    const { stopWithin } = config.worker;
    await within(stopWithin * 0.7, Promise.allSettled([tasks.stop(), slack?.stop()]));
    await within(stopWithin * 0.2, Promise.allSettled([deliveries.stop(), fleet.close(), history.close()]));
    await within(Math.max(1000, stopWithin * 0.1), connections.close());
    ops.close().closeAllConnections();
    log.info("stopped");
  };
  const { foundClusterLate } = connections;
  return {
    store,
    fleet,
    history,
    ready,
    foundClusterLate,
    opsPort: (ops.address() as AddressInfo).port,
    stop: () => (stopping ??= stop()),
  };
}
