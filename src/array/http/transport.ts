import PQueue from "p-queue";
import { type Dispatcher, Pool } from "undici";
import { messageOf } from "../../common/errors.js";
import { parseJson } from "../../common/json.js";
import { formatDuration } from "../../common/time.js";
import type { ArrayConfig } from "../../config/schema.js";
import { ArrayError } from "../errors.js";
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
/**
 * A write on a connection that the array has just closed has an unknown result. The array's own idle limit is not known,
 * so the bot closes an idle connection soon.
 */
const MAX_IDLE_MS: number = 2000;

/** Sampling gets only the connections that commands and changes can spare. */
export function samplingConnections({ connections }: ArrayConfig): number {
  return Math.min(MAX_SAMPLING_CONNECTIONS, Math.max(0, connections - CONNECTIONS_BEFORE_SAMPLING));
}

/** HTTPS to one array, over a bounded number of connections. */
export class Transport {
  readonly #pool: Pool;
  /** Each kind of call has its share of the connections, so that reads can never keep a write waiting. */
  readonly #shares: Readonly<Record<"reads" | "writes" | "sampling", PQueue>>;
  readonly #root: string;
  readonly #config: ArrayConfig;
  readonly #options: TransportOptions;

  constructor(config: ArrayConfig, options: TransportOptions) {
    const { origin, pathname } = new URL(config.url);
    const { connections } = config;
    this.#pool = new Pool(origin, {
      connect: createConnector(config),
      connections,
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: MAX_IDLE_MS,
      keepAliveMaxTimeout: MAX_IDLE_MS,
    });
    const forSampling = samplingConnections(config);
    const forWrites = Math.ceil((connections - forSampling) / 3);
    const reads = new PQueue({ concurrency: connections - forSampling - forWrites });
    const sampling = forSampling > 0 ? new PQueue({ concurrency: forSampling }) : reads;
    this.#shares = { reads, sampling, writes: new PQueue({ concurrency: forWrites }) };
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
    await this.#pool.destroy();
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

    const request: Dispatcher.DispatchOptions = {
      method: call.method,
      path: this.#root + call.path,
      headers: { accept: "application/json", "content-type": "application/json", ...call.headers },
      body: call.body === undefined ? undefined : JSON.stringify(call.body),
    };
    const useConnection = (release: () => void): void => {
      this.#pool.dispatch(request, {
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
          release();
        },
        onResponseError: (_controller, error) => {
          fail(error);
          release();
        },
      });
    };
    void this.#shareOf(call).add(async () => {
      // The call may have timed out while it waited for a connection.
      if (!givenUp) await new Promise<void>(useConnection);
    });
  }

  #shareOf({ guard, isSampling }: Call): PQueue {
    if (guard) return this.#shares.writes;
    return isSampling ? this.#shares.sampling : this.#shares.reads;
  }
}
