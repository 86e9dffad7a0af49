import type { Logger } from "pino";
import { parseJson } from "../../common/json.js";
import { DAY, HOUR, SECOND } from "../../common/time.js";
import { endpointNameOf, type WebhookConfig } from "../../config/webhooks.js";
import type { Delivery, DeliveryFailure, Destination } from "../../store/outbox/destination.js";
import type { Store } from "../../store/store.js";
import { HttpFailure, postJson } from "../http.js";
import { messageSchema, queueOf, type WebhookMessage } from "./routing.js";

const MAX_AGE_MS: number = 7 * DAY;
const MAX_RETRY_AFTER_MS: number = HOUR;
/** Answers that may be about one event, and not about the endpoint. */
const EVENT_STATUSES: readonly (number | undefined)[] = [400, 409, 413, 422, 500];
/** After this many such answers, the events of other requests may pass. */
const TRIES_IN_PLACE: number = 4;

export const DROP_CAUSES = ["gone", "too_old", "queue_full", "removed"] as const;
export type DropCause = (typeof DROP_CAUSES)[number];

export interface WebhookCounters {
  countFailure(endpoint: string): void;
  countDropped(endpoint: string, cause: DropCause, events: number): void;
}

export interface WebhookContext {
  webhooks: readonly WebhookConfig[];
  store: Store;
  counters: WebhookCounters;
  log: Logger;
}

export function webhookDestination({ webhooks, store, counters, log }: WebhookContext): Destination {
  const byQueue = new Map(webhooks.map((webhook) => [queueOf(endpointNameOf(webhook)), webhook]));
  const gone = new Set<string>();

  function judge({ endpoint, at }: WebhookMessage, error: unknown, failures: number): DeliveryFailure {
    const { status, retryAfterMs } = error instanceof HttpFailure ? error : ({} as Partial<HttpFailure>);
    counters.countFailure(endpoint);
    if (status === 410) {
      gone.add(endpoint);
      log.error({ endpoint }, "a webhook endpoint answered 410 Gone, so it gets no more events until the next start");
    }
    if (status === 410 || store.clock() - at > MAX_AGE_MS) {
      counters.countDropped(endpoint, status === 410 ? "gone" : "too_old", 1);
      return { action: "drop" };
    }
    if (failures > TRIES_IN_PLACE && EVENT_STATUSES.includes(status)) return { action: "retry" };
    return { action: "wait", afterMs: retryAfterMs && Math.min(retryAfterMs, MAX_RETRY_AFTER_MS) };
  }

  return {
    keepsOrder: true,
    takes: (queueName: string): boolean => byQueue.has(queueName),
    // The standard has no call that only checks an endpoint, so a slow event keeps its place.
    isUp: async (): Promise<boolean> => false,
    open(text: string): Delivery | undefined {
      const message = messageSchema.safeParse(parseJson(text)).data;
      const webhook = message && byQueue.get(queueOf(message.endpoint));
      if (!message || !webhook) return undefined;
      let failures = 0;
      return {
        subject: message.subject,
        postedAt: message.at,
        deliver: async (): Promise<void> =>
          gone.has(message.endpoint) ? counters.countDropped(message.endpoint, "gone", 1) : send(webhook, message),
        judge: async (error: unknown): Promise<DeliveryFailure> => judge(message, error, ++failures),
      };
    },
  };
}

async function send(webhook: WebhookConfig, { id, payload }: WebhookMessage): Promise<void> {
  // Loaded at the first event, so that a bot without webhooks does not hold it in memory.
  const { Webhook } = await import("standardwebhooks");
  const key = Buffer.from(webhook.secret.replace(/^whsec_/, ""), "base64");
  // Receivers refuse an old timestamp, so each attempt is signed afresh.
  const now = new Date();
  await postJson(webhook, payload, {
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / SECOND)),
    "webhook-signature": new Webhook(key, { format: "raw" }).sign(id, now, payload),
  });
}
