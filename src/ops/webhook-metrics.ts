import { Counter, Gauge, type Registry } from "prom-client";
import { DROP_CAUSES, type DropCause, type WebhookCounters } from "../notify/webhooks/destination.js";
import { queueOf, type Subscription } from "../notify/webhooks/routing.js";
import type { Store } from "../store/store.js";

export function webhookMetrics(registry: Registry, store: Store, endpoints: readonly Subscription[]): WebhookCounters {
  const registers = [registry];
  const failures = new Counter({
    name: "vsp_webhook_failures_total",
    help: "Attempts that a webhook endpoint did not answer with a 2xx",
    labelNames: ["endpoint"],
    registers,
  });
  const dropped = new Counter({
    name: "vsp_webhook_dropped_events_total",
    help: "Events that will never reach a webhook endpoint",
    labelNames: ["endpoint", "cause"],
    registers,
  });
  new Gauge({
    name: "vsp_webhook_undelivered_events",
    help: "Events that are queued for a webhook endpoint",
    labelNames: ["endpoint"],
    registers,
    async collect(): Promise<void> {
      await Promise.all(
        endpoints.map(async ({ name }) => this.set({ endpoint: name }, await store.outbox.sizeOf(queueOf(name)))),
      ).catch(() => this.reset());
    },
  });
  // A series that starts at zero lets `rate` see the very first failure.
  for (const { name: endpoint } of endpoints) {
    failures.inc({ endpoint }, 0);
    for (const cause of DROP_CAUSES) dropped.inc({ endpoint, cause }, 0);
  }
  return {
    countFailure: (endpoint: string): void => failures.inc({ endpoint }),
    countDropped: (endpoint: string, cause: DropCause, events: number): void =>
      dropped.inc({ endpoint, cause }, events),
  };
}
