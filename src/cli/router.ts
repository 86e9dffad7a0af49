import type { Config } from "../config/schema.js";
import { routeToPagerDuty } from "../notify/pagerduty.js";
import { type Subscription, webhookRouter } from "../notify/webhooks/routing.js";
import { createRouter } from "../slack/delivery/routing.js";
import type { Router } from "../store/committer.js";

/** Routes each audit entry to every destination of the outbox. */
export function routerFor(
  slack: Pick<Config["slack"], "channel" | "notify">,
  webhooks: readonly Subscription[],
): Router {
  const routers: Router[] = [createRouter(slack), routeToPagerDuty, webhookRouter(webhooks)];
  return async (...event) => (await Promise.all(routers.map((route) => route(...event)))).flat();
}
