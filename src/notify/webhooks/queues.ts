import type { Tasks } from "../../common/tasks.js";
import { SECOND } from "../../common/time.js";
import { destinationOf } from "../../store/outbox/outbox.js";
import type { WebhookContext } from "./destination.js";
import { queueOf, SUBSCRIPTIONS, subscriptionsOf } from "./routing.js";

const MAX_QUEUE_BYTES: number = 16 * 1024 * 1024;
const TRIM_EVERY_MS: number = 30 * SECOND;

export function maintainWebhookQueues(context: WebhookContext, tasks: Tasks): void {
  let isRecorded = false;
  tasks.every(TRIM_EVERY_MS, "trimming the webhook queues", async () => {
    if (!context.store.isUp) return;
    if (!isRecorded) await recordSubscriptions(context);
    isRecorded = true;
    await trimQueues(context);
  });
}

async function recordSubscriptions({ webhooks, store }: WebhookContext): Promise<void> {
  if (webhooks.length === 0 && !(await store.read(SUBSCRIPTIONS))) return;
  await store.transact(async (tx) => tx.put(SUBSCRIPTIONS, subscriptionsOf(webhooks)));
}

/** Keeps a dead endpoint from filling Redis, and empties the queue of an endpoint that has left the config. */
async function trimQueues({ webhooks, store, counters, log }: WebhookContext): Promise<void> {
  const queueNames = (await store.outbox.queueNames()).filter((name) => destinationOf(name) === "webhook");
  if (queueNames.length === 0) return;
  // During a restart, a newer process may have an endpoint that this one lacks.
  const wanted = [...subscriptionsOf(webhooks), ...((await store.read(SUBSCRIPTIONS)) ?? [])];
  for (const queueName of queueNames) {
    const endpoint = queueName.slice(queueOf("").length);
    const isWanted = wanted.some(({ name }) => name === endpoint);
    const events = await store.outbox.trim(queueName, isWanted ? MAX_QUEUE_BYTES : 0);
    if (events === 0) continue;
    counters.countDropped(endpoint, isWanted ? "queue_full" : "removed", events);
    log.error(
      { endpoint, events },
      isWanted
        ? "dropped the oldest events of a webhook endpoint, because its queue is full"
        : "dropped the queued events of a webhook endpoint that is no longer in the config",
    );
  }
}
