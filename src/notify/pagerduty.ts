import { z } from "zod";
import { parseJson } from "../common/json.js";
import { DAY, MINUTE, SECOND, within } from "../common/time.js";
import { escalationStepsIn, type PagerDutyConfig, serviceIdOf } from "../config/escalate.js";
import type { Config } from "../config/schema.js";
import type { AuditEntry } from "../store/audit/hash-chain.js";
import type { Delivery, DeliveryFailure, Destination } from "../store/outbox/destination.js";
import type { OutboxMessage } from "../store/outbox/outbox.js";
import type { Store } from "../store/store.js";
import { arrayPolicy } from "../use-cases/policy/array-policy.js";
import { pageSchema } from "../workflow/approval/escalation-record.js";
import type { Request } from "../workflow/request/request.js";
import { HttpFailure } from "./http.js";
import { sendEvent, triggerDetails } from "./pagerduty-events.js";

const MAX_AGE_MS: number = 7 * DAY;
/** A page is most needed when Slack is slow, so it does not wait long for its link. */
const LINK_WITHIN_MS: number = 2 * SECOND;
/** The thread is told when a page is this late, so that the requester can telephone someone. */
const LATE_AFTER_MS: number = MINUTE;

/** The routing key is not stored. It is looked up in the config at delivery. */
const messageSchema = pageSchema.extend({
  format: z.literal(1),
  action: z.enum(["trigger", "resolve"]),
  request: z.string(),
  array: z.string(),
  at: z.number(),
});
type PagerDutyMessage = z.infer<typeof messageSchema>;

export interface PagerDutyContext {
  config: Config;
  store: Store;
  cardUrlOf(request: Request): Promise<string | undefined>;
}

export function routeToPagerDuty({ type, data, at }: AuditEntry, request: Request | undefined): OutboxMessage[] {
  if (!request || (type !== "paged" && type !== "page_resolved")) return [];
  const action = type === "paged" ? "trigger" : "resolve";
  return z
    .array(pageSchema)
    .parse(data?.pages)
    .map((page) => {
      const body: PagerDutyMessage = {
        format: 1,
        action,
        ...page,
        request: request.id,
        array: request.array,
        at: Date.parse(at),
      };
      return { queueName: `pagerduty:${page.service}`, body };
    });
}

export function pagerDutyDestination(context: PagerDutyContext): Destination {
  return {
    // The API has no call that only checks it. So a slow trigger keeps its place, and its resolve can't overtake it.
    isUp: async (): Promise<boolean> => false,
    open(text: string): Delivery | undefined {
      const message = messageSchema.safeParse(parseJson(text)).data;
      if (!message) return undefined;
      let isReported = false;
      return {
        subject: message.request,
        postedAt: message.at,
        deliver: (): Promise<void> => deliver(context, message),
        async judge(error: unknown): Promise<DeliveryFailure> {
          if (!(error instanceof HttpFailure)) return { action: "retry" };
          const ageMs = context.store.clock() - message.at;
          const givesUp = !error.isTemporary || ageMs > MAX_AGE_MS;
          if (givesUp || (!isReported && message.action === "trigger" && ageMs > LATE_AFTER_MS))
            isReported = await reportFailure(context, message, error, givesUp);
          return givesUp ? { action: "drop" } : { action: "wait", afterMs: error.retryAfterMs };
        },
      };
    },
  };
}

async function deliver(context: PagerDutyContext, message: PagerDutyMessage): Promise<void> {
  const { action, dedupKey } = message;
  let details: object = {};
  if (action === "trigger") {
    const request = await context.store.requests.find(message.request);
    // It may have been decided while the message waited.
    if (!request?.notified?.openPages?.some((page) => page.dedupKey === dedupKey)) return;
    details = triggerDetails(request, await within(LINK_WITHIN_MS, context.cardUrlOf(request)));
  }
  const service = serviceFor(context, message);
  if (service) await sendEvent(service, action, dedupKey, details);
}

/** A message may be older than the config. If its key or address has been replaced, it goes to the array's new one. */
function serviceFor(context: PagerDutyContext, { service, array }: PagerDutyMessage): PagerDutyConfig | undefined {
  const named = escalationStepsIn(context.config).find(
    ({ pagerduty }) => pagerduty && serviceIdOf(pagerduty) === service,
  );
  return (named ?? arrayPolicy(context, array).escalate.find(({ pagerduty }) => pagerduty))?.pagerduty;
}

/** Gives false if Redis did not take the report. */
async function reportFailure(
  { store }: PagerDutyContext,
  { action, request: id }: PagerDutyMessage,
  failure: HttpFailure,
  givesUp: boolean,
): Promise<boolean> {
  const next = givesUp ? "Ask an admin to check `pagerduty` in `policy.escalate`." : "I keep trying.";
  const text =
    action === "trigger"
      ? `Nobody has been paged for ${id}, because PagerDuty ${failure.message}. Reach an approver another way. ${next}`
      : `The page for ${id} may still be open, because PagerDuty ${failure.message}. Resolve it in PagerDuty.`;
  try {
    await store.record({ type: "page_failed", text }, await store.requests.get(id));
    return true;
  } catch {
    return false;
  }
}
