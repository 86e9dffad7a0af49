import { Agent, ProxyAgent, request } from "undici";
import { rootMessageOf } from "../common/errors.js";
import { SECOND } from "../common/time.js";

const TIMEOUT_MS: number = 15 * SECOND;

export interface HttpTarget {
  url: string;
  proxy?: string;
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

/** Posts once, and throws an `HttpFailure` unless the answer is 2xx. It follows no redirect, which could leak the body. */
export async function postJson({ url, proxy }: HttpTarget, body: string): Promise<void> {
  const dispatcher = proxy ? new ProxyAgent(proxy) : new Agent();
  try {
    const { statusCode, headers } = await request(url, {
      method: "POST",
      headers: { "content-type": "application/json", "user-agent": "vsp-chatops" },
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
