import querystring from "node:querystring";
import { Agent, request } from "undici";
import { rootMessageOf } from "../common/errors.js";
import { SECOND } from "../common/time.js";
import { proxyFor } from "../config/http-dispatcher.js";

const TIMEOUT_MS: number = 15 * SECOND;

export interface HttpTarget {
  url: string;
  proxy?: string;
  ca?: string;
}

/** It holds neither the request nor the reply's body, since either may contain a secret. */
export class HttpFailure extends Error {
  /** Undefined if there was no answer. */
  readonly status: number | undefined;
  readonly retryAfterMs: number | undefined;

  constructor(message: string, status?: number, retryAfterMs?: number) {
    super(message);
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }

  get isTemporary(): boolean {
    return this.status === undefined || this.status === 408 || this.status === 429 || this.status >= 500;
  }
}

/** undici ignores a login in the URL. */
function loginOf(url: string): { authorization?: string } {
  const { username, password } = new URL(url);
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(querystring.unescape(`${username}:${password}`)).toString("base64")}` };
}

/** Posts once, and throws an `HttpFailure` unless the answer is 2xx. It follows no redirect, which could leak the body. */
export async function postJson(
  target: HttpTarget,
  body: string,
  extraHeaders: Record<string, string> = {},
): Promise<void> {
  const dispatcher = proxyFor(target) ?? new Agent();
  try {
    const { statusCode, headers } = await request(target.url, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        "user-agent": "vsp-chatops",
        ...loginOf(target.url),
        ...extraHeaders,
      },
      body,
      dispatcher,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .then(async (response) => {
        await response.body.dump();
        return response;
      })
      .catch((error: unknown) => {
        throw new HttpFailure(`can't be reached (${rootMessageOf(error)})`);
      });
    if (statusCode >= 200 && statusCode < 300) return;
    const seconds = Number(headers["retry-after"]);
    throw new HttpFailure(`answered HTTP ${statusCode}`, statusCode, seconds > 0 ? seconds * SECOND : undefined);
  } finally {
    await dispatcher.destroy();
  }
}
