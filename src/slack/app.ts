import { App, type AuthorizeResult, HTTPReceiver, type Receiver, SocketModeReceiver } from "@slack/bolt";
import { z } from "zod";
import { cannotListen, Fault, messageOf, rootMessageOf } from "../common/errors.js";
import { backoffMs, pause } from "../common/time.js";
import { clientOptions, proxyFor, slackErrorOf, slackLogger, TOKEN_ADVICE } from "./client.js";
import { listenForButtons } from "./listeners/buttons.js";
import { listenForCommands } from "./listeners/commands.js";
import { listenForForms } from "./listeners/forms.js";
import { listenForHome } from "./listeners/home.js";
import type { Reception } from "./listeners/visit.js";

const BAD_TOKEN: RegExp =
  /^(invalid_auth|not_authed|token_revoked|token_expired|account_inactive|not_allowed_token_type)$/;

/** The way in from Slack, in Socket Mode or over signed HTTP. */
export class SlackApp {
  /** Whether a command could reach us now. */
  isUp = false;
  readonly #bot: Reception;
  readonly #app: App;
  #started = false;

  constructor(bot: Reception) {
    const { config, log } = bot;
    this.#bot = bot;
    this.#app = new App({
      receiver: this.#receiver(),
      // Given a token instead, Bolt would test it at once, and a bad one would be an unhandled rejection.
      authorize: async (): Promise<AuthorizeResult> => ({ botToken: config.slack.botToken }),
      clientOptions: clientOptions(config.slack, log),
      logger: slackLogger(log),
      convoStore: false,
      ignoreSelf: false,
    });
    this.#app.error(async (error) => log.warn({ err: error }, "a Slack payload could not be handled"));
    listenForCommands(this.#app, bot);
    listenForButtons(this.#app, bot);
    listenForForms(this.#app, bot);
    listenForHome(this.#app, bot);
  }

  /** Waits for Slack if it is down. Only a fault in the config ends the wait. */
  async start(): Promise<void> {
    const { config, tasks } = this.#bot;
    const { mode, host, port } = config.slack;
    await this.#learnTeam();
    if (tasks.signal.aborted) return;
    this.#started = true;
    try {
      await (mode === "http" ? this.#app.start({ host, port }) : this.#app.start());
      this.isUp = true;
    } catch (cause) {
      if (tasks.signal.aborted) return;
      this.#started = false;
      if (mode === "http") throw cannotListen("slack", { host, port }, cause);
      const text = `slack.appToken: Slack refuses it (${slackErrorOf(cause) ?? messageOf(cause)}). ${TOKEN_ADVICE.appToken}`;
      throw new Fault("config", text, { cause });
    }
  }

  async stop(): Promise<void> {
    this.isUp = false;
    if (this.#started) await this.#app.stop();
  }

  async #learnTeam(): Promise<void> {
    const { client, directory, tasks, log } = this.#bot;
    for (let attempt = 0; !tasks.signal.aborted; attempt++) {
      try {
        return directory.admitTeam(z.object({ team_id: z.string() }).parse(await client.auth.test()).team_id);
      } catch (error) {
        if (BAD_TOKEN.test(slackErrorOf(error) ?? "")) {
          throw new Fault(
            "config",
            `slack.botToken: Slack refuses it (${slackErrorOf(error)}). ${TOKEN_ADVICE.botToken}`,
          );
        }
        log.warn(`Slack is unreachable (${rootMessageOf(error)}); still trying`);
        await pause(backoffMs(attempt, 10_000), tasks.signal);
      }
    }
  }

  #receiver(): Receiver {
    const { config, log } = this.#bot;
    const { mode, signingSecret = "", appToken = "" } = config.slack;
    const logger = slackLogger(log);
    if (mode === "http") return new HTTPReceiver({ signingSecret, logger });
    // This receiver ignores the app's client options, and never reconnects again once its retries run out.
    const retryConfig = { forever: true, minTimeout: 500, maxTimeout: 10_000 };
    const options = { ...clientOptions(config.slack, log), retryConfig, rejectRateLimitedCalls: false };
    const receiver = new SocketModeReceiver({
      appToken,
      logger,
      dispatcher: proxyFor(config.slack),
      installerOptions: { clientOptions: options },
    });
    for (const event of ["connected", "close"]) {
      receiver.client.on(event, () => {
        this.isUp = event === "connected" || receiver.client.websocket?.isActive() === true;
      });
    }
    return receiver;
  }
}
