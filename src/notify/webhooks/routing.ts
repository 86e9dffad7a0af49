import { z } from "zod";
import { endpointNameOf, matchesEvent, type WebhookConfig } from "../../config/webhooks.js";
import type { Router } from "../../store/committer.js";
import { META } from "../../store/keys.js";
import type { StoredValue } from "../../store/stored-values.js";
import { factsOf } from "../../use-cases/audit/facts.js";
import { commonData, eventTypeOf, otherData, requestData } from "./payloads.js";

/** What routing needs to know of an endpoint. It holds no secret. */
const subscriptionSchema = z.object({ name: z.string(), events: z.array(z.string()).optional() });
export type Subscription = z.infer<typeof subscriptionSchema>;

/** Those of the process that started last. A terminal command routes by them, since it reads no URL or secret. */
export const SUBSCRIPTIONS: StoredValue<Subscription[]> = {
  key: META,
  field: "webhooks",
  schema: z.array(subscriptionSchema),
};

/** The URL and the secret are not stored. They are looked up in the config at delivery. */
export const messageSchema = z.object({
  format: z.literal(1),
  endpoint: z.string(),
  id: z.string(),
  subject: z.string(),
  at: z.number(),
  /** Made at the commit, so that a late delivery still describes that moment. */
  payload: z.string(),
});
export type WebhookMessage = z.infer<typeof messageSchema>;

export function subscriptionsOf(webhooks: readonly WebhookConfig[]): Subscription[] {
  return webhooks.map((webhook) => ({ name: endpointNameOf(webhook), events: webhook.events }));
}

export function queueOf(endpoint: string): string {
  return `webhook:${endpoint}`;
}

export function webhookRouter(subscriptions: readonly Subscription[]): Router {
  return async (entry, request, change, find) => {
    const type = eventTypeOf(entry, change);
    if (!type) return [];
    const wanting = subscriptions.filter(({ events }) => events?.some((each) => matchesEvent(each, type)) ?? true);
    if (wanting.length === 0) return [];
    const data =
      request && (change || type === "verdict.given")
        ? requestData(request, await factsOf(request, find), change)
        : otherData(entry);
    const event = {
      // An entry's number can be used again after a restore, but its hash can't.
      id: `msg_${entry.hash.slice(0, 32)}`,
      subject: entry.request ?? type.replace(/\..*/, ""),
      at: Date.parse(entry.at),
      payload: JSON.stringify({ type, timestamp: entry.at, data: { ...commonData(entry), ...data } }),
    };
    return wanting.map(({ name }) => ({
      queueName: queueOf(name),
      body: { format: 1, endpoint: name, ...event } satisfies WebhookMessage,
    }));
  };
}
