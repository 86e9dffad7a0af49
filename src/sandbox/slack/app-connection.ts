import { createHmac, randomUUID } from "node:crypto";
import type { Server } from "node:http";
import { type WebSocket, WebSocketServer } from "ws";
import { z } from "zod";
import { parseJson } from "../../common/json.js";
import { within } from "../../common/time.js";

export type Envelope = "slash_commands" | "interactive" | "events_api";

/** What the app said in its acknowledgement. */
export interface Ack {
  payload: unknown;
}

const ACK_WITHIN_MS: number = 3000;
const ackSchema = z.object({ envelope_id: z.string(), payload: z.unknown().optional() });

/** Slack's way to the app: any one of its sockets, or its signed HTTP endpoint. */
export class AppConnection {
  readonly signingSecret: string = randomUUID().replaceAll("-", "");
  /** Set this for HTTP mode. */
  requestUrl: string | undefined;
  readonly #sockets: WebSocketServer;
  readonly #awaited = new Map<string, (ack: Ack) => void>();
  #turn = 0;

  constructor(server: Server) {
    this.#sockets = new WebSocketServer({ server, path: "/socket" });
    this.#sockets.on("connection", (socket) => this.#greet(socket));
  }

  get connections(): number {
    return this.#sockets.clients.size;
  }

  /** Undefined where the app did not acknowledge within three seconds. */
  send(type: Envelope, payload: object): Promise<Ack | undefined> {
    return within(
      ACK_WITHIN_MS,
      this.requestUrl ? this.#post(this.requestUrl, type, payload) : this.#push(type, payload),
    );
  }

  dropSockets(): void {
    for (const socket of this.#sockets.clients) socket.terminate();
  }

  #greet(socket: WebSocket): void {
    const pings = setInterval(() => socket.ping(), 10_000);
    socket.on("close", () => clearInterval(pings));
    socket.on("error", () => socket.terminate());
    socket.on("message", (data) => {
      const ack = ackSchema.safeParse(parseJson(String(data))).data;
      this.#awaited.get(ack?.envelope_id ?? "")?.({ payload: ack?.payload });
    });
    socket.send(JSON.stringify({ type: "hello", num_connections: this.connections }));
  }

  async #push(type: Envelope, payload: object): Promise<Ack | undefined> {
    const socket = [...this.#sockets.clients][this.#turn++ % this.connections];
    if (!socket) return undefined;
    const envelope_id = randomUUID();
    const ack = new Promise<Ack>((resolve) => this.#awaited.set(envelope_id, resolve));
    socket.send(JSON.stringify({ type, envelope_id, payload, accepts_response_payload: type !== "events_api" }));
    return ack.finally(() => this.#awaited.delete(envelope_id));
  }

  async #post(url: string, type: Envelope, payload: object): Promise<Ack | undefined> {
    const json = JSON.stringify(payload);
    const form = new URLSearchParams(type === "interactive" ? { payload: json } : Object.entries(payload));
    const body = type === "events_api" ? json : form.toString();
    const time = String(Math.floor(Date.now() / 1000));
    const headers = {
      "content-type": type === "events_api" ? "application/json" : "application/x-www-form-urlencoded",
      "x-slack-request-timestamp": time,
      "x-slack-signature": `v0=${createHmac("sha256", this.signingSecret).update(`v0:${time}:${body}`).digest("hex")}`,
    };
    const response = await fetch(url, { method: "POST", headers, body }).catch(() => undefined);
    return response?.ok ? { payload: parseJson(await response.text()) } : undefined;
  }
}
