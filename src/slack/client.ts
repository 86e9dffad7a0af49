import {
  LogLevel,
  type Logger as SlackLogger,
  WebAPIPlatformError,
  WebClient,
  type WebClientOptions,
} from "@slack/web-api";
import type { Logger } from "pino";
import type { Config } from "../config/schema.js";

const TIMEOUT_MS: number = 15_000;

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
export function clientOptions({ apiUrl }: Config["slack"], log: Logger): WebClientOptions {
  return {
    slackApiUrl: apiUrl,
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
