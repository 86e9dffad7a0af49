import {
  LogLevel,
  type Logger as SlackLogger,
  WebAPIPlatformError,
  WebClient,
  type WebClientOptions,
} from "@slack/web-api";
import type { Logger } from "pino";
import { rootMessageOf } from "../common/errors.js";
import { certificateAdvice } from "../config/certificate-advice.js";
import { proxyFor } from "../config/http-dispatcher.js";
import type { Config } from "../config/schema.js";

const TIMEOUT_MS: number = 15_000;

export const TOKEN_ADVICE = {
  botToken: "Copy the xoxb- token again from the app's OAuth page.",
  appToken: "Use an app-level token (xapp-) with the connections:write scope.",
} as const;

/** For every HTTP call to Slack. It honours `slack.proxy` and `slack.ca`. Make it once: it keeps its connections. */
export function slackFetch(slack: Config["slack"]): (url: string | URL, init?: object) => Promise<Response> {
  const dispatcher = proxyFor(slack);
  return (url, init) =>
    // Node's own fetch, since undici's would send an upload as the words "[object FormData]".
    fetch(url, { ...init, dispatcher } as unknown as RequestInit).catch((error: unknown) => {
      const advice = certificateAdvice(error, "slack.ca");
      throw advice ? new Error(`${rootMessageOf(error)}. ${advice}`) : error;
    });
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
 * Every Slack client starts from these, so all honour `slack.apiUrl`. By default the library would resend posts,
 * and stall all calls behind one 429. Each caller gets its own object, because Bolt writes into it.
 */
export function clientOptions(slack: Config["slack"], log: Logger): WebClientOptions {
  return {
    slackApiUrl: slack.apiUrl,
    fetch: slackFetch(slack),
    logger: slackLogger(log),
    timeout: TIMEOUT_MS,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
  };
}

export function createWebClient(slack: Config["slack"], log: Logger): WebClient {
  return new WebClient(slack.botToken, clientOptions(slack, log));
}

/** Slack's error code, such as `channel_not_found`. */
export function slackErrorOf(error: unknown): string | undefined {
  return error instanceof WebAPIPlatformError ? error.data.error : undefined;
}
