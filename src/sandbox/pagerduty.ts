import { randomUUID } from "node:crypto";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { z } from "zod";
import { parseJson } from "../common/json.js";
import { bodyOf, closeServer, handling, listenOnLoopback, sendJson } from "./http.js";

const MAX_BYTES: number = 512 * 1024;

const common = { routing_key: z.string().length(32), dedup_key: z.string().max(255) };
const eventSchema = z.discriminatedUnion("event_action", [
  z.object({
    ...common,
    dedup_key: common.dedup_key.default(() => randomUUID()),
    event_action: z.literal("trigger"),
    payload: z.object({
      summary: z.string().min(1).max(1024),
      source: z.string().min(1),
      severity: z.enum(["critical", "error", "warning", "info"]),
      custom_details: z.record(z.string(), z.unknown()).optional(),
    }),
    links: z.array(z.object({ href: z.string(), text: z.string().optional() })).optional(),
  }),
  z.object({ ...common, event_action: z.enum(["acknowledge", "resolve"]) }),
]);
type AcceptedEvent = z.infer<typeof eventSchema>;

interface Alert {
  trigger: Extract<AcceptedEvent, { event_action: "trigger" }>;
  status: "triggered" | "acknowledged" | "resolved";
}

/** PagerDuty's Events API v2, as its documents describe it. */
export class PagerDutyStandIn {
  readonly events: AcceptedEvent[] = [];
  readonly alerts: Alert[] = [];
  /** While this is set, every call is answered with this HTTP status. */
  failWith: number | undefined;
  url = "";
  readonly #server: Server = createServer(handling((request, response) => this.#serve(request, response)));

  static async start(): Promise<PagerDutyStandIn> {
    const standIn = new PagerDutyStandIn();
    standIn.url = `http://127.0.0.1:${await listenOnLoopback(standIn.#server)}/v2/enqueue`;
    return standIn;
  }

  stop(): Promise<void> {
    return closeServer(this.#server);
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await bodyOf(request);
    if (request.method !== "POST" || request.url !== "/v2/enqueue") return sendJson(response, 404, {});
    if (this.failWith) return sendJson(response, this.failWith, {});
    const { data: event, error } = eventSchema.safeParse(parseJson(body));
    if (!event || Buffer.byteLength(body) > MAX_BYTES)
      return sendJson(response, 400, { status: "invalid event", errors: error?.issues.map(({ message }) => message) });
    this.#accept(event);
    sendJson(response, 202, { status: "success", message: "Event processed", dedup_key: event.dedup_key });
  }

  /** An event applies only to an open alert with the same two keys. Without one, only a trigger has an effect. */
  #accept(event: AcceptedEvent): void {
    this.events.push(event);
    const open = this.alerts.find(
      ({ trigger, status }) =>
        status !== "resolved" && trigger.dedup_key === event.dedup_key && trigger.routing_key === event.routing_key,
    );
    if (event.event_action !== "trigger") {
      if (open) open.status = event.event_action === "resolve" ? "resolved" : "acknowledged";
    } else if (!open) this.alerts.push({ trigger: event, status: "triggered" });
  }
}
