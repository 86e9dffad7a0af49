import { createServer as createHttpServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setTimeout as delay } from "node:timers/promises";
import { type Credentials, credentialsFor } from "../array/credentials.js";
import type { SimulatedArray } from "../array/simulator.js";
import { FaultInjector } from "../fault-injection.js";
import { closeServer, handling, listenOnLoopback, sendJson } from "../http.js";
import { csvOf, FIELDS, ldevNumber, type Row } from "./csv.js";

/** `cut-short` hangs up in the middle of the CSV. */
export type AnalyzerEffect = "hang-up" | "html-503" | "cut-short" | { delayMs: number };

export interface AnalyzerOptions {
  port?: number;
  /** The time between two records, in whole seconds; five minutes if left out. */
  intervalMs?: number;
  /** How far back the records go; 360 intervals if left out. */
  pastMs?: number;
  /** With false, it speaks plain HTTP. */
  tls?: boolean;
  /** A file that keeps the certificate and the password from one start to the next. */
  keep?: string;
}

/** What `history.analyzer` needs in a config. */
export interface AnalyzerAccess {
  url: string;
  fingerprint?: string;
  user: string;
  password: string;
}

const BASE: string = "/Analytics/RAIDAgent";
const USER: string = "system";
const AGENT_HOST: string = "probe01";
const TIME: RegExp = /^\d{4}-\d\d-\d\dT\d\d:\d\dZ$/;

const instanceNameOf = (serial: number): string => `VSP_${serial}`;

/** The RAID Agent of Ops Center Analyzer, on loopback, with one agent instance for each array. */
export class SimulatedAnalyzer {
  /** Matched against a call's path and query. */
  readonly faults: FaultInjector<AnalyzerEffect> = new FaultInjector();
  readonly calls: string[] = [];
  readonly credentials: Credentials;
  readonly intervalMs: number;
  url = "";
  /** The newest record is at least this old, as when collection has stopped. */
  staleMs = 0;
  /** Which records were never collected. */
  isMissing: (time: number, ldevId: number) => boolean = () => false;
  readonly #arrays: readonly SimulatedArray[];
  readonly #pastMs: number;
  readonly #server: Server;
  readonly #collector: NodeJS.Timeout;

  private constructor(arrays: readonly SimulatedArray[], options: AnalyzerOptions, credentials: Credentials) {
    this.#arrays = arrays;
    this.credentials = credentials;
    this.intervalMs = options.intervalMs ?? 300_000;
    this.#pastMs = options.pastMs ?? 360 * this.intervalMs;
    const handler = handling((request, response) => this.#serve(request, response));
    this.#server =
      options.tls === false ? createHttpServer(handler) : createHttpsServer(credentials.certificate, handler);
    this.#collector = setInterval(() => this.#collect(), 250).unref();
  }

  static async start(arrays: readonly SimulatedArray[], options: AnalyzerOptions = {}): Promise<SimulatedAnalyzer> {
    const analyzer = new SimulatedAnalyzer(arrays, options, await credentialsFor(options.keep));
    const port = await listenOnLoopback(analyzer.#server, options.port, "--analyzer-port");
    analyzer.url = `${options.tls === false ? "http" : "https"}://127.0.0.1:${port}${BASE}`;
    return analyzer;
  }

  get access(): AnalyzerAccess {
    const { certificate, password } = this.credentials;
    const pin = this.url.startsWith("https") ? { fingerprint: certificate.fingerprint } : {};
    return { url: this.url, ...pin, user: USER, password };
  }

  stop(): Promise<void> {
    clearInterval(this.#collector);
    return closeServer(this.#server);
  }

  #recordTimeBefore(time: number): number {
    return Math.floor(time / this.intervalMs) * this.intervalMs;
  }

  /** Takes each record as its time comes, so that it shows the limits of that time. */
  #collect(): void {
    for (const { records, clock } of this.#arrays) {
      records.at(this.#recordTimeBefore(clock()));
      records.forgetBefore(clock() - this.#pastMs);
    }
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const call = request.url ?? "/";
    this.calls.push(call);
    const effect = this.faults.takeMatching(call);
    if (effect === "hang-up") return void response.destroy();
    if (effect === "html-503") return sendPage(response, 503, "Service Unavailable");
    if (typeof effect === "object") await delay(effect.delayMs, undefined, { ref: false });
    if (request.headers.authorization !== `Basic ${btoa(`${USER}:${this.credentials.password}`)}`) {
      return sendPage(response.setHeader("www-authenticate", 'Basic realm="RAID Agent"'), 401, "Unauthorized");
    }
    const { pathname, searchParams } = new URL(call, this.url);
    if (pathname === `${BASE}/v1/objects/Agents`) return this.#sendAgents(searchParams, response);
    if (pathname === `${BASE}/v1/objects/RAID_PI_LDS`) return this.#sendRecords(searchParams, response, effect);
    sendPage(response, 404, "Not Found");
  }

  #sendAgents(query: URLSearchParams, response: ServerResponse): void {
    if (query.get("agentType") !== "RAID") {
      sendError(response, 400, "The value of agentType is not valid.");
      return;
    }
    // Another array's agent comes first, so a client has to choose by serial number.
    const serials = [53_039, ...this.#arrays.map(({ state }) => state.serialNumber)];
    const items = serials.map((serial) => ({
      instanceName: instanceNameOf(serial),
      hostName: AGENT_HOST,
      storageSerialNumber: String(serial),
    }));
    sendJson(response, 200, { items });
  }

  async #sendRecords(query: URLSearchParams, response: ServerResponse, effect?: AnalyzerEffect): Promise<void> {
    const array = this.#arrays.find(
      ({ state }) => instanceNameOf(state.serialNumber) === query.get("agentInstanceName"),
    );
    if (!array || query.get("hostName") !== AGENT_HOST)
      return sendError(response, 404, "The agent instance was not found.");
    const fields = query.get("fields")?.split("\u001f") ?? FIELDS;
    const unknown = fields.find((field) => !FIELDS.includes(field));
    if (unknown !== undefined) return sendError(response, 400, `The field does not exist. (${unknown})`);
    const times = this.#timesFor(query, array.clock());
    if (!times) return sendError(response, 400, "Specify startTime and endTime in order, as YYYY-MM-DDThh:mmZ.");
    const csv = csvOf(fields, this.#rows(array, times, new Set(query.getAll("LDEV_NUMBER"))));
    response.writeHead(200, { "content-type": "text/csv;charset=utf-8" });
    if (effect === "cut-short") {
      const text = [...csv].join("");
      return void response.write(text.slice(0, text.length / 2), () => response.destroy());
    }
    // A client that gives up closes the connection, which is no fault of the agent.
    await pipeline(Readable.from(csv), response).catch(() => response.destroy());
  }

  /** Without a span, only the latest record. Undefined if the span is malformed. */
  #timesFor(query: URLSearchParams, now: number): number[] | undefined {
    const newest = this.#recordTimeBefore(now - this.staleMs);
    if (!query.has("startTime") && !query.has("endTime")) return [newest];
    const parse = (name: string): number =>
      TIME.test(query.get(name) ?? "") ? Date.parse(query.get(name) ?? "") : Number.NaN;
    const [start, end] = [parse("startTime"), parse("endTime")];
    if (!(start <= end)) return undefined;
    const first = Math.ceil(Math.max(start, now - this.#pastMs) / this.intervalMs) * this.intervalMs;
    const times: number[] = [];
    for (let time = first; time <= Math.min(end, newest); time += this.intervalMs) times.push(time);
    return times;
  }

  *#rows({ records, state }: SimulatedArray, times: readonly number[], only: ReadonlySet<string>): Generator<Row[]> {
    for (const time of times) {
      const record = records.at(time);
      const rows = Array.from(record.ldevIds, (ldevId, index): Row => {
        const iops = record.iops[index] ?? 0;
        return {
          time,
          intervalMs: this.intervalMs,
          ldevId,
          virtualLdevId: state.ldevs.get(ldevId)?.virtualLdevId,
          iops,
          mbPerSecond: (record.transferRate[index] ?? 0) / 1024,
          writeShare: record.writeShare[index] ?? 0,
          responseUs: iops === 0 ? 0 : (record.responseTime[index] ?? 0),
        };
      });
      yield rows.filter(
        ({ ldevId }) => (only.size === 0 || only.has(ldevNumber(ldevId))) && !this.isMissing(time, ldevId),
      );
    }
  }
}

function sendPage(response: ServerResponse, status: number, title: string): void {
  response.writeHead(status, { "content-type": "text/html" }).end(`<html><body><h1>${title}</h1></body></html>`);
}

function sendError(response: ServerResponse, status: number, message: string): void {
  sendJson(response, status, { message });
}
