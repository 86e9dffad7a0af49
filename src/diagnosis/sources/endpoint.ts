import querystring from "node:querystring";
import { Pool } from "undici";
import { ArrayError } from "../../array/errors.js";
import { createConnector } from "../../array/http/tls.js";
import { Fault, messageOf } from "../../common/errors.js";
import { parseJson } from "../../common/json.js";
import { formatDuration } from "../../common/time.js";
import type { SourceConnection } from "../../config/history.js";

export class SourceError extends Fault {
  /** Whether a call for a shorter span of time might work. */
  readonly mayBeTooMuch: boolean;

  constructor(message: string, options: ErrorOptions & { mayBeTooMuch?: boolean } = {}) {
    super("history", message, options);
    this.mayBeTooMuch = options.mayBeTooMuch ?? false;
  }
}

export interface EndpointOptions {
  /** The product, as sentences name it. */
  title: string;
  /** Where the source is in the config. */
  key: string;
  connection: SourceConnection;
  replyMegabytes: number;
}

export interface StreamedReply {
  status: number;
  body: AsyncIterable<Buffer>;
}

const CONNECTIONS: number = 6;

export async function textOf({ body }: StreamedReply): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

/** Undefined where the body is empty or not JSON. */
export async function jsonOf(reply: StreamedReply): Promise<unknown> {
  return parseJson(await textOf(reply));
}

/** Reads from one source of history over HTTP or HTTPS. Each reply is bounded in time and in size. */
export class Endpoint {
  readonly title: string;
  readonly key: string;
  readonly #options: EndpointOptions;
  readonly #pool: Pool;
  readonly #root: string;
  readonly #authorization: string | undefined;

  constructor(options: EndpointOptions) {
    const { title, key, connection } = options;
    const { origin, pathname } = new URL(connection.url);
    this.title = title;
    this.key = key;
    this.#options = options;
    this.#root = pathname.replace(/(\/(api\/)?v1(\/objects)?)?\/*$/, "");
    this.#authorization = authorizationOf(connection);
    const connect = createConnector({ ...connection, key }, "server");
    this.#pool = new Pool(origin, { connect, connections: CONNECTIONS, headersTimeout: 0, bodyTimeout: 0 });
  }

  /** `read` gets every reply except a refused login, and must read the body before it returns. */
  async get<T>(path: string, query: Record<string, string>, read: (reply: StreamedReply) => Promise<T>): Promise<T> {
    const { timeout } = this.#options.connection;
    const signal = AbortSignal.timeout(timeout);
    try {
      const { statusCode: status, body } = await this.#pool.request({
        method: "GET",
        path: `${this.#root}${path}?${querystring.stringify(query)}`,
        headers: { authorization: this.#authorization },
        signal,
      });
      try {
        if (status === 401 || status === 403) throw this.#refusedLogin(status);
        return await read({ status, body: this.#bounded(body) });
      } finally {
        // Dropping a body that was not read to its end counts as an error of the stream.
        body.on("error", () => undefined).destroy();
      }
    } catch (cause) {
      if (cause instanceof SourceError) throw cause;
      throw new SourceError(this.#describe(cause, signal.aborted), { cause });
    }
  }

  /** For a reply that is not what the product's API gives. Its body is left out, since it may be a whole web page. */
  unexpected(status: number, options: { mayBeTooMuch?: boolean } = {}): SourceError {
    const text =
      status >= 500 || status === 429
        ? `is down or overloaded (HTTP ${status}). Check that it is running.`
        : `answers HTTP ${status}, but not with what its API gives. Check \`${this.key}.url\`.`;
    return new SourceError(`${this.title} ${text}`, options);
  }

  async close(): Promise<void> {
    await this.#pool.destroy();
  }

  async *#bounded(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const { replyMegabytes } = this.#options;
    let bytes = 0;
    for await (const chunk of body) {
      bytes += chunk.length;
      if (bytes > replyMegabytes * 1024 * 1024) {
        const text = `${this.title} sends a reply of over ${replyMegabytes} MB. Raise \`limits.replyMegabytes\` to accept it.`;
        throw new SourceError(text, { mayBeTooMuch: true });
      }
      yield chunk;
    }
  }

  #refusedLogin(status: number): SourceError {
    const keys = this.#options.connection.token ? `\`${this.key}.token\`` : `\`${this.key}.user\` and \`password\``;
    return new SourceError(`${this.title} refuses the login (HTTP ${status}). Check ${keys}.`);
  }

  #describe(cause: unknown, isLate: boolean): string {
    const { timeout, proxy } = this.#options.connection;
    if (cause instanceof ArrayError) return `${this.title} can't be used. ${cause.message}`;
    if (isLate) {
      return `${this.title} is slow: it did not answer within ${formatDuration(timeout)}. Check its load, or raise \`${this.key}.timeout\`.`;
    }
    const keys = `\`${this.key}.url\`${proxy ? " and `proxy`" : ""}`;
    return `${this.title} is down or can't be reached (${messageOf(cause).trim()}). Check that it is running, and check ${keys}.`;
  }
}

function authorizationOf({ url, user, password, token }: SourceConnection): string | undefined {
  if (token) return `Bearer ${token}`;
  const inUrl = new URL(url);
  if (!user && !inUrl.username) return undefined;
  const login = user ? `${user}:${password}` : querystring.unescape(`${inUrl.username}:${inUrl.password}`);
  return `Basic ${Buffer.from(login).toString("base64")}`;
}
