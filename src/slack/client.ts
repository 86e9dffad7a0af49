import {
  LogLevel,
  type Logger as SlackLogger,
  WebAPIPlatformError,
  WebClient,
  type WebClientOptions,
} from "@slack/web-api";
import type { Logger } from "pino";
import { ProxyAgent } from "undici";
import type { Config } from "../config/schema.js";

const TIMEOUT_MS: number = 15_000;

export const TOKEN_ADVICE = {
  botToken: "Copy the xoxb- token again from the app's OAuth page.",
  appToken: "Use an app-level token (xapp-) with the connections:write scope.",
} as const;

/** Given to Slack's clients alone, never made global, so no array's traffic can stray through it. */
export function proxyFor({ proxy }: Config["slack"]): ProxyAgent | undefined {
  return proxy ? new ProxyAgent(proxy) : undefined;
}

/** Slack's libraries log whole payloads at debug level, response URLs included, so that level is dropped. */
export function slackLogger(log: Logger): SlackLogger {
  const line = (parts: unknown[]): string => parts.map(String).join(" ");
  return {
    debug: () => undefined,
    info: (...parts: unknown[]) => log.debug(line(parts)),
    warn: (...parts: unknown[]) => log.warn(line(parts)),
    error: (...parts: unknown[]) => log.warn(line(parts)),
    getLevel: () => LogLevel.INFO,
    setLevel: () => undefined,
    setName: () => undefined,
  };
}

/**
 * Every Slack client starts from these, so all honour `slack.apiUrl`. Left to itself the library would resend posts,
 * and stall all calls behind one 429. Each caller gets its own object, because Bolt writes into it.
 */
export function clientOptions(slack: Config["slack"], log: Logger): WebClientOptions {
  const dispatcher = proxyFor(slack);
  return {
    slackApiUrl: slack.apiUrl,
    // Node's own fetch, since undici's would send an upload as the words "[object FormData]".
    fetch:
      dispatcher && ((url, init): Promise<Response> => fetch(url, { ...init, dispatcher } as unknown as RequestInit)),
    logger: slackLogger(log),
    timeout: TIMEOUT_MS,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
  };
}

export function createWebClient(slack: Config["slack"], log: Logger): WebClient {
  return new WebClient(slack.botToken, clientOptions(slack, log));
}

/** Slack's own word for a refusal, such as `channel_not_found`. */
export function slackErrorOf(error: unknown): string | undefined {
  return error instanceof WebAPIPlatformError ? error.data.error : undefined;
}
