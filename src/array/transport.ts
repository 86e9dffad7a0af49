import { type Dispatcher, Pool } from "undici";
import { messageOf } from "../common/errors.js";
import { parseJson } from "../common/json.js";
import { formatDuration } from "../common/time.js";
import type { ArrayConfig } from "../config/schema.js";
import { ArrayError } from "./errors.js";
import { createConnector } from "./tls.js";

export type Method = "GET" | "POST" | "PATCH" | "DELETE";

/** Lets the sender of a write check, at the last possible moment, that it still holds its lease. */
export interface SendGuard {
  /** Asked once the socket is open, just before the first byte. */
  maySend(): boolean;
  /** Told just after the bytes were handed over. */
  sent(): void;
}

export interface Call {
  method: Method;
  /** Below `/ConfigurationManager`. */
  path: string;
  headers?: Record<string, string>;
  body?: unknown;
  /** Present on writes. */
  guard?: SendGuard;
  /** Added to the timeout, for a reply that the array is asked to hold. */
  holdMs?: number;
  isSampling?: boolean;
}

export interface Reply {
  status: number;
  /** Undefined where the body is empty or not JSON. */
  body: unknown;
}

export interface TransportOptions {
  replyMegabytes: number;
  /** Told of each call's HTTP status, or of "error" where none came. */
  onCall?: (method: Method, status: number | "error") => void;
}

const CONNECTIONS_BEFORE_SAMPLING: number = 6;
const MAX_SAMPLING_CONNECTIONS: number = 5;

/** Sampling gets only the connections that commands and changes can spare. */
export function samplingConnections({ connections }: ArrayConfig): number {
  return Math.min(MAX_SAMPLING_CONNECTIONS, Math.max(0, connections - CONNECTIONS_BEFORE_SAMPLING));
}

/** HTTPS to one array, over a bounded number of connections. */
export class Transport {
  readonly #reads: Pool;
  readonly #writes: Pool;
  readonly #sampling: Pool;
  readonly #root: string;
  readonly #config: ArrayConfig;
  readonly #options: TransportOptions;

  constructor(config: ArrayConfig, options: TransportOptions) {
    const { origin, pathname } = new URL(config.url);
    const shared = { connect: createConnector(config), headersTimeout: 0, bodyTimeout: 0 };
    const forSampling = samplingConnections(config);
    const forWrites = Math.ceil((config.connections - forSampling) / 3);
    this.#reads = new Pool(origin, { ...shared, connections: config.connections - forSampling - forWrites });
    this.#sampling = forSampling > 0 ? new Pool(origin, { ...shared, connections: forSampling }) : this.#reads;
    // A reused socket may have just been closed by the array, which would leave a write's result needlessly unknown.
    this.#writes = new Pool(origin, { ...shared, connections: forWrites, pipelining: 0 });
    this.#root = `${pathname.replace(/\/(ConfigurationManager\/?)?$/i, "")}/ConfigurationManager`;
    this.#config = config;
    this.#options = options;
  }

  async send(call: Call): Promise<Reply> {
    try {
      const reply = await new Promise<Reply>((resolve, reject) => this.#dispatch(call, resolve, reject));
      this.#options.onCall?.(call.method, reply.status);
      return reply;
    } catch (error) {
      this.#options.onCall?.(call.method, "error");
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...new Set([this.#reads, this.#writes, this.#sampling])].map((pool) => pool.destroy()));
  }

  #dispatch(call: Call, resolve: (reply: Reply) => void, reject: (error: ArrayError) => void): void {
    const { replyMegabytes } = this.#options;
    const timeoutMs = this.#config.timeout + (call.holdMs ?? 0);
    const chunks: Buffer[] = [];
    let started: Dispatcher.DispatchController | undefined;
    let givenUp = false;
    let status = 0;
    let bytes = 0;

    const fail = (cause: Error): void => {
      if (givenUp) return;
      givenUp = true;
      clearTimeout(timer);
      // Error codes do not tell whether bytes left; only having reached the socket does.
      const text = `The array does not answer (${messageOf(cause)}).`;
      reject(cause instanceof ArrayError ? cause : new ArrayError(started ? "unknown" : "busy", text, { cause }));
      started?.abort(cause);
    };
    const timer = setTimeout(() => fail(new Error(`no reply within ${formatDuration(timeoutMs)}`)), timeoutMs);

    const reads = call.isSampling ? this.#sampling : this.#reads;
    (call.guard ? this.#writes : reads).dispatch(
      {
        method: call.method,
        path: this.#root + call.path,
        headers: { accept: "application/json", "content-type": "application/json", ...call.headers },
        body: call.body === undefined ? undefined : JSON.stringify(call.body),
      },
      {
        onRequestStart: (controller) => {
          if (givenUp || call.guard?.maySend() === false) {
            controller.abort(new ArrayError("busy", "The write was not sent, because the worker's lease had run out."));
            return;
          }
          started = controller;
          queueMicrotask(() => call.guard?.sent());
        },
        onResponseStart: (_controller, statusCode) => {
          status = statusCode;
        },
        onResponseData: (_controller, chunk) => {
          bytes += chunk.length;
          if (bytes <= replyMegabytes * 1024 * 1024) chunks.push(chunk);
          else {
            const text = `The array's reply is over ${replyMegabytes} MB. Raise \`limits.replyMegabytes\` to accept it.`;
            fail(new ArrayError(call.guard ? "unknown" : "refused", text));
          }
        },
        onResponseEnd: () => {
          clearTimeout(timer);
          resolve({ status, body: parseJson(Buffer.concat(chunks).toString()) });
        },
        onResponseError: (_controller, error) => fail(error),
      },
    );
  }
}
