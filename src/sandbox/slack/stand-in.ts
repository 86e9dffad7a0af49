import { randomUUID } from "node:crypto";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { parseJson } from "../../common/json.js";
import { FaultInjector } from "../fault-injection.js";
import { bodyOf, closeServer, handling, listenOnLoopback, sendJson } from "../http.js";
import { AppConnection } from "./app-connection.js";
import { checkBlocks } from "./block-kit.js";
import type { PostedMessage } from "./model.js";
import { PrivateFiles } from "./private-files.js";
import { RateLimits } from "./rate-limits.js";
import { type ApiHost, METHODS, type Params } from "./web-api.js";
import { SlackRefusal, Workspace } from "./workspace.js";

/** `blocked` is a proxy that forbids the host, and `hang` is one that never answers. */
export type SlackEffect =
  "down" | "blocked" | "hang" | "lose-reply" | { delayMs: number } | { retryAfter: number } | { error: string };

interface ResponseTarget {
  user: string;
  channel: string;
  /** The message whose button was pressed. */
  source?: PostedMessage;
  uses: number;
  expiresAt: number;
}

const responseSchema = z.object({
  text: z.string().default(""),
  blocks: z.unknown().optional(),
  response_type: z.string().optional(),
  thread_ts: z.string().optional(),
  replace_original: z.boolean().default(true),
});

/** Enough of Slack to run the real bot against, on loopback, with Slack's limits enforced. */
export class SlackStandIn implements ApiHost {
  readonly workspace: Workspace = new Workspace();
  readonly botToken: string = `xoxb-${randomUUID()}`;
  readonly appToken: string = `xapp-${randomUUID()}`;
  readonly triggers: ApiHost["triggers"] = new Map();
  readonly uploads: ApiHost["uploads"] = new Map();
  readonly files: PrivateFiles = new PrivateFiles();
  /** Matched against a call's method and channel, such as `chat.update C0APPROVALS`, or `respond`, `upload` or `files-pri`. */
  readonly faults: FaultInjector<SlackEffect> = new FaultInjector();
  /** Every call, with its body and any refusal. */
  readonly calls: { method: string; body: string; error?: string }[] = [];
  readonly link: AppConnection;
  scopes: string[] = [
    "commands",
    "chat:write",
    "users:read",
    "usergroups:read",
    "files:write",
    "files:read",
    "channels:read",
    "groups:read",
  ];
  /** Slack may refuse chart blocks while it rolls them out. */
  charts = true;
  /**
   * Takes the worse side of what Slack leaves unsaid: a response URL shows no charts, that of a private message
   * posts only in private, and a button's value may not be blank.
   */
  worstCase = false;
  /** Only load tests take these away. */
  rateLimits: RateLimits | undefined = new RateLimits();
  isAppTokenRevoked = false;
  origin = "";
  readonly server: Server = createServer(handling((request, response) => this.#serve(request, response)));
  readonly #targets = new Map<string, ResponseTarget>();

  private constructor() {
    this.link = new AppConnection(this.server);
  }

  static async start(): Promise<SlackStandIn> {
    const slack = new SlackStandIn();
    slack.origin = `http://127.0.0.1:${await listenOnLoopback(slack.server)}`;
    return slack;
  }

  get apiUrl(): string {
    return `${this.origin}/api/`;
  }

  newTrigger(user: string): string {
    const trigger = randomUUID();
    this.triggers.set(trigger, { user, at: Date.now() });
    return trigger;
  }

  newResponseUrl(user: string, channel: string, source?: PostedMessage): string {
    const id = randomUUID();
    this.#targets.set(id, { user, channel, source, uses: 0, expiresAt: Date.now() + 30 * 60_000 });
    return `${this.origin}/respond/${id}`;
  }

  /** Slack closes the sockets that the token opened, and opens no more until `isAppTokenRevoked` is cleared. */
  revokeAppToken(): void {
    this.isAppTokenRevoked = true;
    this.link.dropSockets();
  }

  async stop(): Promise<void> {
    this.link.dropSockets();
    await closeServer(this.server);
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, area = "", name = ""] = (request.url ?? "").split("/");
    const body = await bodyOf(request);
    const method = area === "api" ? name : area;
    const params: Params = area === "api" ? Object.fromEntries(new URLSearchParams(body)) : {};
    const call: SlackStandIn["calls"][number] = { method, body };
    this.calls.push(call);

    const effect = this.faults.takeMatching(`${method} ${params.channel ?? ""}`.trim());
    const details = typeof effect === "object" ? effect : {};
    if (effect === "down") return void response.writeHead(503).end();
    if (effect === "blocked") return void response.writeHead(403).end("Forbidden by the proxy");
    if (effect === "hang") return;
    if ("delayMs" in details) await delay(Number(details.delayMs), undefined, { ref: false });
    const retryAfter =
      "retryAfter" in details ? details.retryAfter : this.rateLimits?.retryAfter(method, params.channel);
    if (retryAfter) {
      call.error = "ratelimited";
      return sendJson(response, 429, { ok: false, error: call.error }, { "retry-after": String(retryAfter) });
    }
    if (area === "files-pri") {
      const isBot = request.headers.authorization === `Bearer ${this.botToken}`;
      return this.files.serve(name, isBot && this.scopes.includes("files:read"), response);
    }
    try {
      if ("error" in details) throw new SlackRefusal(String(details.error));
      const result = area === "api" ? this.#call(name, params, request) : await this.#take(area, name, body, request);
      if (effect === "lose-reply") response.destroy();
      else sendJson(response, 200, { ok: true, ...result }, { "x-oauth-scopes": this.scopes.join(",") });
    } catch (error) {
      if (!(error instanceof SlackRefusal)) throw error;
      call.error = [error.message, ...error.details].join(" ");
      sendJson(response, area === "api" ? 200 : 400, {
        ok: false,
        error: error.message,
        response_metadata: { messages: error.details },
      });
    }
  }

  #call(name: string, params: Params, { headers }: IncomingMessage): object {
    const [scope, method] = METHODS[name] ?? [];
    if (!method) throw new SlackRefusal("unknown_method");
    const token = headers.authorization?.replace("Bearer ", "") ?? params.token;
    if (token !== (name === "apps.connections.open" ? this.appToken : this.botToken))
      throw new SlackRefusal("invalid_auth");
    if (token === this.appToken && this.isAppTokenRevoked) throw new SlackRefusal("invalid_auth");
    if (scope && !this.scopes.includes(scope)) throw new SlackRefusal("missing_scope");
    if (params.view?.includes('"type":"file_input"') && !this.scopes.includes("files:read"))
      throw new SlackRefusal("missing_scope");
    return method(this, params);
  }

  /** A post to an upload URL or to a response URL. */
  async #take(area: string, id: string, body: string, { headers }: IncomingMessage): Promise<object> {
    const upload = this.uploads.get(id);
    if (area === "upload" && upload) {
      const form = await new Response(body, {
        headers: { "content-type": String(headers["content-type"]) },
      }).formData();
      // Reading it as text would drop a byte order mark.
      upload.content = Buffer.from(await new Response(form.get("body")).arrayBuffer()).toString();
      return {};
    }
    const target = this.#targets.get(id);
    if (!target || Date.now() > target.expiresAt) throw new SlackRefusal("expired_url");
    if (++target.uses > 5) throw new SlackRefusal("used_url");
    const { text, blocks, response_type, replace_original, thread_ts } = responseSchema.parse(parseJson(body));
    const { worstCase } = this;
    const content = { text, blocks: checkBlocks(blocks, { charts: this.charts && !worstCase, worstCase }) };
    const isShared = response_type === "in_channel" && !(worstCase && target.source?.onlyFor);
    const onlyFor = isShared ? undefined : target.user;
    if (target.source && replace_original) this.workspace.edit(target.source, content);
    else this.workspace.add({ channel: target.channel, thread_ts, onlyFor, ...content });
    return {};
  }
}
