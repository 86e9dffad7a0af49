import type { Redis } from "ioredis";
import { Refusal } from "../common/errors.js";
import { parseJson } from "../common/json.js";
import { formatCount } from "../common/text.js";
import { loadStoreConfig } from "../config/load.js";
import { SUBSCRIPTIONS } from "../notify/webhooks/routing.js";
import { CARD_CHANNEL, slackMessageSchema } from "../slack/delivery/routing.js";
import { INDEX } from "../store/indexes.js";
import { key } from "../store/keys.js";
import { withRedis } from "../store/redis/with-redis.js";
import { Store } from "../store/store.js";
import { decode, LAST_REQUEST, leaseOf, runningRequestsOf } from "../store/stored-values.js";
import type { Transaction } from "../store/transaction.js";
import { CONSEQUENCES } from "../use-cases/consequences/on-save.js";
import { pause } from "../workflow/recovery/pause-after-restore.js";
import { isPaused, requestId, requestNumber } from "../workflow/request/request.js";
import { NO_RUNNING_REQUESTS, withoutRunning } from "../workflow/start/running-requests.js";
import { routerFor } from "./router.js";

/** More requests than a team makes between two backups. */
const IDS_SKIPPED: number = 1000;

interface QueuedMessage {
  queueName: string;
  text: string;
  /** The audit entry that the message reports. */
  seq: number;
}

/** Makes a restored store safe to start on. It is one transaction, so it happens whole or not at all. */
export async function afterRestore({ config, lastRequest }: { config: string; lastRequest?: number }): Promise<void> {
  await withRedis(loadStoreConfig(config), async (redis) => {
    const webhooks = decode(SUBSCRIPTIONS, await redis.hget(SUBSCRIPTIONS.key, SUBSCRIPTIONS.field)) ?? [];
    const store = new Store({
      consequences: CONSEQUENCES,
      redis,
      clock: Date.now,
      address: routerFor({ channel: CARD_CHANNEL, notify: [] }, webhooks),
    });
    const last = await store.audit.entry(await store.audit.size());
    if (!last) {
      throw new Refusal(
        "This Redis holds none of the bot's data, so the backup was not loaded. Check `redis` or `dataDir` in the config, and restore again.",
      );
    }
    await store.arrays.refresh();
    const ids = await store.requests.idsInAny([INDEX.open, INDEX.temporary]);
    ids.sort((one, other) => requestNumber(one) - requestNumber(other));
    const outdated = await outdatedMessages(redis, store);
    const summary = await store.transact(async (tx) => {
      await pauseAll(tx, ids);
      for (const { queueName, text } of outdated) tx.writes.push(["LREM", key("outbox", queueName), "1", text]);
      const known = (await tx.read(LAST_REQUEST)) ?? 0;
      const skippedTo = Math.max(known, lastRequest ?? known + IDS_SKIPPED);
      tx.put(LAST_REQUEST, skippedTo);
      const text = [
        `My database was restored from a backup. I have no record of what happened after ${last.at.replace(/\.\d+Z$/, "Z")}.`,
        "Any temporary change made since then will not be reverted. Any freeze started since then no longer holds.",
        ids.length > 0
          ? `I paused ${formatCount(ids.length, "request")}. An admin must release or drop each one. The \`paused\` command lists them.`
          : "No request was waiting.",
        outdated.length > 0 && `I discarded ${formatCount(outdated.length, "queued message")} as out of date.`,
        `The next request is ${requestId(skippedTo + 1)}.`,
      ]
        .filter(Boolean)
        .join(" ");
      const discardedEntries = [...new Set(outdated.map(({ seq }) => seq))];
      tx.record({ type: "store_restored", text, data: { paused: ids, discardedEntries, lastRequest: skippedTo } });
      return text;
    });
    console.log(summary.replaceAll(". ", ".\n"));
    console.log("Start the bot now.");
  });
}

async function pauseAll(tx: Transaction, ids: readonly string[]): Promise<void> {
  const running = new Map<string, string[]>();
  for (const id of ids) {
    const request = await tx.request(id);
    if (isPaused(request)) continue;
    if (request.state === "running") running.set(request.array, [...(running.get(request.array) ?? []), id]);
    tx.put(leaseOf(id), undefined);
    tx.save(pause(request, tx.now));
  }
  // A paused request must not block new requests on the same objects.
  for (const [array, stopped] of running)
    tx.put(
      runningRequestsOf(array),
      stopped.reduce(withoutRunning, (await tx.read(runningRequestsOf(array))) ?? NO_RUNNING_REQUESTS),
    );
}

/** Cards and plans are rendered when they are sent, so they are never outdated. Messages that ask for an admin are kept too. */
async function outdatedMessages(redis: Redis, store: Store): Promise<QueuedMessage[]> {
  const outdated: QueuedMessage[] = [];
  for (const queueName of await store.outbox.queueNames()) {
    for (const text of await redis.lrange(key("outbox", queueName), 0, -1)) {
      const outboxMessage = slackMessageSchema.safeParse(parseJson(text)).data;
      if (!outboxMessage || ["card", "edit", "dm_edit", "file"].includes(outboxMessage.type)) continue;
      if (["needs_attention", "paused", "store_restored"].includes(outboxMessage.entry.type)) continue;
      outdated.push({ queueName, text, seq: outboxMessage.entry.seq });
    }
  }
  return outdated;
}
