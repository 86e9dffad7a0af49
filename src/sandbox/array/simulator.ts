import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import { setTimeout as delay } from "node:timers/promises";
import { parseJson } from "../../common/json.js";
import { FaultInjector } from "../fault-injection.js";
import { bodyOf, closeServer, handling, listenOnLoopback, sendJson } from "../http.js";
import { Alerts } from "./alerts.js";
import { type ApiAnswer, answer, type Machine } from "./api.js";
import type { Certificate } from "./certificate.js";
import { type Credentials, credentialsFor } from "./credentials.js";
import { changeDemand } from "./demand.js";
import { createInitialState, type InitialStateOptions } from "./initial-state.js";
import { Jobs, type JobTwist } from "./jobs.js";
import { LoadRecords } from "./load-records.js";
import { badRequest, busy, Rejection } from "./rejection.js";
import { Sessions } from "./sessions.js";
import { SimpleApiJobs } from "./simple-api-jobs.js";
import type { ArrayState, Demand } from "./state.js";

/** `lose-reply` carries the call out and then hangs up; `hang-up` does so first. */
export type ArrayEffect =
  "lose-reply" | "hang-up" | "busy" | "html-500" | "empty-200" | Rejection | { delayMs: number } | { job: JobTwist };

export interface SimulatorOptions extends InitialStateOptions {
  port?: number;
  /** A file that keeps the certificate and the password from one start to the next. */
  keep?: string;
  /** How long a job takes; a second if left out. */
  jobMs?: number;
}

/** What a client's config needs. */
export interface Access {
  url: string;
  fingerprint: string;
  user: string;
  password: string;
}

/** A VSP array's REST server, on loopback. */
export class SimulatedArray implements Machine {
  readonly state: ArrayState;
  readonly sessions: Sessions;
  readonly jobs: Jobs;
  readonly commands: SimpleApiJobs = new SimpleApiJobs();
  readonly certificate: Certificate;
  /** Matched against a call's line: its method, its path and query, and its body. */
  readonly faults: FaultInjector<ArrayEffect> = new FaultInjector();
  /** The line of every call that arrived. */
  readonly calls: string[] = [];
  readonly server: Server;
  readonly records: LoadRecords;
  url = "";
  /** The time of the load records. A test that moves the bot's clock gives the same one here. */
  clock: () => number = Date.now;
  readonly #alertClock: NodeJS.Timeout;

  private constructor(options: SimulatorOptions, { certificate, password }: Credentials) {
    this.state = createInitialState(options);
    this.records = new LoadRecords(this.state);
    this.sessions = new Sessions(password);
    this.jobs = new Jobs(this.state, options.jobMs ?? 1000);
    this.jobs.addOthers(150, 60_000);
    this.certificate = certificate;
    const alerts = new Alerts(this.state);
    this.#alertClock = setInterval(() => alerts.tick(), 1000).unref();
    this.server = createServer(
      certificate,
      handling((request, response) => this.serve(request, response)),
    );
  }

  static async start(options: SimulatorOptions = {}): Promise<SimulatedArray> {
    const array = new SimulatedArray(options, await credentialsFor(options.keep));
    array.url = `https://127.0.0.1:${await listenOnLoopback(array.server, options.port)}`;
    return array;
  }

  get access(): Access {
    const { user, password } = this.sessions;
    return { url: this.url, fingerprint: this.certificate.fingerprint, user, password };
  }

  /** Changes what a volume's hosts ask for, from now or from `agoMs` before now. Earlier times keep their demand. */
  setDemand(volume: number | string, demand: Partial<Demand>, agoMs: number = 0): void {
    const { ldevs } = this.state;
    const ldev =
      typeof volume === "number" ? ldevs.get(volume) : [...ldevs.values()].find((each) => each.label === volume);
    if (!ldev) throw new Error(`The simulated array has no volume ${volume}.`);
    const since = this.clock() - agoMs;
    changeDemand(ldev, demand, since);
    this.records.forgetFrom(since);
  }

  stop(): Promise<void> {
    clearInterval(this.#alertClock);
    return closeServer(this.server);
  }

  /** A manager passes its calls in here, so that they are logged and struck like any other. */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const text = await bodyOf(request);
    const line = `${request.method} ${request.url} ${text}`.trim();
    this.calls.push(line);
    const effect = this.faults.takeMatching(line);
    if (effect === "hang-up") return void response.destroy();
    if (effect === "html-500")
      return void response.writeHead(500, { "content-type": "text/html" }).end("<h1>Error</h1>");
    if (effect === "empty-200") return void response.writeHead(200).end();
    if (typeof effect === "object" && "delayMs" in effect) await delay(effect.delayMs, undefined, { ref: false });
    const { status, body } = await this.#answer(request, text, effect);
    if (effect === "lose-reply") response.destroy();
    else
      sendJson(response, status, body, status === 401 ? { "www-authenticate": 'Session realm="Block storage"' } : {});
  }

  async #answer(request: IncomingMessage, text: string, effect: ArrayEffect | undefined): Promise<ApiAnswer> {
    const { method = "GET", headers } = request;
    const url = new URL(request.url ?? "/", this.url);
    try {
      if (effect === "busy") throw busy();
      if (effect instanceof Rejection) throw effect;
      if (text && !headers["content-type"]?.startsWith("application/json")) {
        throw new Rejection(415, { messageId: "KART40012-E", message: "The media type is not supported." });
      }
      const body = parseJson(text);
      if (text && body === undefined) throw badRequest("The body is not JSON.");
      const twist = typeof effect === "object" && "job" in effect ? effect.job : undefined;
      return await answer(this, { method, url, headers, body, twist });
    } catch (error) {
      if (error instanceof Rejection) return { status: error.status, body: error.bodyFor(url.pathname) };
      throw error;
    }
  }
}
