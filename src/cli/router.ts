import type { Config } from "../config/schema.js";
import { routeToPagerDuty } from "../notify/pagerduty.js";
import { createRouter } from "../slack/delivery/routing.js";
import type { Router } from "../store/committer.js";

/** Routes each audit entry to every destination of the outbox. */
export function routerFor(slack: Pick<Config["slack"], "channel" | "notify">): Router {
  const routers: Router[] = [createRouter(slack), routeToPagerDuty];
  return (entry, request) => routers.flatMap((route) => route(entry, request));
}
