import { SocketModeReceiver } from "@slack/bolt";
import type { WebClientOptions } from "@slack/web-api";
import type { Logger } from "pino";
import { z } from "zod";
import { rootMessageOf } from "../common/errors.js";
import { parseJson } from "../common/json.js";
import { backoffMs, pause } from "../common/time.js";
import { proxyFor } from "../config/http-dispatcher.js";
import type { Config } from "../config/schema.js";
import { clientOptions, slackFetch, slackLogger, TOKEN_ADVICE } from "./client.js";

export const BAD_TOKEN: RegExp =
  /^(invalid_auth|not_authed|token_revoked|token_expired|account_inactive|not_allowed_token_type)$/;

const badTokenSchema = z.object({ error: z.string().regex(BAD_TOKEN) });

export function tokenRefusal(key: keyof typeof TOKEN_ADVICE, cause: string): string {
  return `slack.${key}: Slack refuses it (${cause}). ${TOKEN_ADVICE[key]}`;
}

/** A Socket Mode receiver that, once it has connected, keeps reconnecting until `signal` aborts. */
export function socketReceiver(slack: Config["slack"], log: Logger, signal: AbortSignal): SocketModeReceiver {
  const send = slackFetch(slack);
  const options: WebClientOptions = {
    ...clientOptions(slack, log),
    // This receiver ignores the app's client options, and never reconnects again once its retries run out.
    retryConfig: { forever: true, minTimeout: 500, maxTimeout: 10_000 },
    rejectRateLimitedCalls: false,
    // The library retries some refusals of the token without throwing, so only the reply itself shows them all.
    async fetch(url, init): Promise<Response> {
      const response = await send(url, init);
      const refusal = badTokenSchema.safeParse(parseJson(await response.clone().text())).data;
      if (refusal) log.error(`${tokenRefusal("appToken", refusal.error)} No command or click arrives until then.`);
      return response;
    },
  };
  const receiver = new SocketModeReceiver({
    appToken: slack.appToken ?? "",
    logger: slackLogger(log),
    dispatcher: proxyFor(slack),
    installerOptions: { clientOptions: options },
  });
  receiver.client.once("connected", () => keepReconnecting(receiver.client, log, signal));
  return receiver;
}

/** The client reconnects by calling its own `start` from event handlers, where a rejection would end the process. */
function keepReconnecting(client: SocketModeReceiver["client"], log: Logger, signal: AbortSignal): void {
  const connect = client.start.bind(client);
  let latest = 0;
  client.start = async (): ReturnType<typeof connect> => {
    const turn = ++latest;
    for (let attempt = 0; turn === latest && !signal.aborted; attempt++) {
      try {
        return await connect();
      } catch (error) {
        if (!signal.aborted) log.warn(`Can't reconnect to Slack (${rootMessageOf(error)}); still trying`);
        await pause(1000 + backoffMs(attempt, 60_000), signal);
      }
    }
    return { ok: false };
  };
}
