import { z } from "zod";
import { digestOf } from "../common/json.js";
import { didYouMean } from "../common/text.js";
import { proxyUrl, text, url } from "./values.js";

export const WEBHOOK_EVENTS = [
  "request.pending",
  "request.approved",
  "request.running",
  "request.applied",
  "request.stale",
  "request.failed",
  "request.rolled_back",
  "request.needs_attention",
  "request.rejected",
  "request.cancelled",
  "request.expired",
  "verdict.given",
  "outside_change.detected",
  "freeze.started",
  "freeze.ended",
  "objective.missed",
  "objective.ended",
] as const;
export type WebhookEventType = (typeof WEBHOOK_EVENTS)[number];

/** A filter is an event's type, or a group such as `request.*`. */
export function matchesEvent(filter: string, type: string): boolean {
  return filter === type || filter === `${type.split(".")[0]}.*`;
}

const eventFilter = z.string().refine((filter) => WEBHOOK_EVENTS.some((type) => matchesEvent(filter, type)), {
  error: ({ input }) =>
    `is not an event.${didYouMean(String(input), WEBHOOK_EVENTS) || ` The events are ${WEBHOOK_EVENTS.join(", ")}.`}`,
});

const webhookSchema = z.strictObject({
  url: url(/^https?$/, "https://itsm.example.com/hook").describe("Where events are posted"),
  secret: z
    .string()
    .trim()
    .regex(
      /^(whsec_)?[A-Za-z0-9+/]{16,}={0,2}$/,
      "must be whsec_ and then a key in base64. Make the key with: openssl rand -base64 32",
    )
    .describe("The signing secret: whsec_ and then a key in base64"),
  events: z
    .array(eventFilter)
    .min(1, "must list at least one event. Leave it out to get them all")
    .optional()
    .describe("The events to send, such as request.applied or freeze.*. If left out, all are sent"),
  name: z
    .string()
    .regex(/^[\w.-]{1,64}$/, "must be 1 to 64 ASCII letters, digits, dots, dashes or underscores")
    .optional()
    .describe("Its name in logs and metrics. With a name, queued events survive a change of url"),
  proxy: proxyUrl.optional().describe("The proxy for this endpoint. If left out, the bot connects directly"),
  ca: text.optional().describe("A PEM file of an extra certificate authority to trust"),
});
export type WebhookConfig = z.output<typeof webhookSchema>;

/** Names an endpoint in Redis, logs and metrics. The path and the query may hold a token, so only their digest is used. */
export function endpointNameOf({ name, url: address }: WebhookConfig): string {
  if (name) return name;
  const { hostname, origin, pathname, search } = new URL(address);
  return `${hostname}-${digestOf([origin, pathname, search]).slice(0, 8)}`;
}

export const webhooksSchema = z
  .array(webhookSchema)
  .refine((all) => new Set(all.map(endpointNameOf)).size === all.length, {
    error: "two endpoints have the same name, or the same url and no name. Give each its own name",
    when: ({ issues }) => issues.length === 0,
  });
