import { App, type AuthorizeResult, HTTPReceiver, type Receiver } from "@slack/bolt";
import { cannotListen, Fault, messageOf, rootMessageOf } from "../common/errors.js";
import { backoffMs, pause } from "../common/time.js";
import { clientOptions, slackErrorOf, slackFetch, slackLogger } from "./client.js";
import { listenForButtons } from "./listeners/buttons.js";
import { listenForCommands } from "./listeners/commands.js";
import { listenForDiagnoseShortcut } from "./listeners/diagnose-shortcut.js";
import { listenForFormShortcut, listenForForms } from "./listeners/forms.js";
import { listenForHome } from "./listeners/home.js";
import type { ListenerContext } from "./listeners/interaction.js";
import { findWorkspaces } from "./membership.js";
import { BAD_TOKEN, socketReceiver, tokenRefusal } from "./socket-mode.js";

/** After this an answer goes by direct message instead. */
const RESPOND_WITHIN_MS: number = 5000;

/** Receives commands and clicks from Slack, in Socket Mode or over signed HTTP. */
export class SlackApp {
  /** Whether a command could reach us now. */
  isUp = false;
  readonly #bot: ListenerContext;
  readonly #app: App;
  #started = false;

  constructor(bot: ListenerContext) {
    const { config, log } = bot;
    this.#bot = bot;
    const send = slackFetch(config.slack);
    this.#app = new App({
      receiver: this.#receiver(),
      // Given a token instead, Bolt would test it at once, and a bad one would be an unhandled rejection.
      authorize: async (): Promise<AuthorizeResult> => ({ botToken: config.slack.botToken }),
      clientOptions: {
        ...clientOptions(config.slack, log),
        // Bolt posts to a response URL with this function, and sets no time limit of its own.
        fetch: (url, init): Promise<Response> => send(url, { signal: AbortSignal.timeout(RESPOND_WITHIN_MS), ...init }),
      },
      logger: slackLogger(log),
      convoStore: false,
      ignoreSelf: false,
    });
    this.#app.error(async (error) => log.warn({ err: error }, "a Slack payload could not be handled"));
    listenForCommands(this.#app, bot);
    listenForButtons(this.#app, bot);
    listenForDiagnoseShortcut(this.#app, bot);
    listenForFormShortcut(this.#app, bot);
    listenForForms(this.#app, bot);
    listenForHome(this.#app, bot);
  }

  /** Waits for Slack if it is down. Only a config error makes it give up. */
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
      throw new Fault("config", tokenRefusal("appToken", slackErrorOf(cause) ?? messageOf(cause)), { cause });
    }
  }

  async stop(): Promise<void> {
    this.isUp = false;
    if (this.#started) await this.#app.stop();
  }

  async #learnTeam(): Promise<void> {
    const { client, config, directory, tasks, log } = this.#bot;
    for (let attempt = 0; !tasks.signal.aborted; attempt++) {
      try {
        return directory.admit(await findWorkspaces(client, config.slack.teams));
      } catch (error) {
        const refusal = slackErrorOf(error) ?? "";
        if (BAD_TOKEN.test(refusal)) throw new Fault("config", tokenRefusal("botToken", refusal));
        log.warn(`Slack is unreachable (${rootMessageOf(error)}); still trying`);
        await pause(backoffMs(attempt, 10_000), tasks.signal);
      }
    }
  }

  #receiver(): Receiver {
    const { config, log, tasks } = this.#bot;
    const { mode, signingSecret = "" } = config.slack;
    if (mode === "http") return new HTTPReceiver({ signingSecret, logger: slackLogger(log) });
    const receiver = socketReceiver(config.slack, log, tasks.signal);
    for (const event of ["connected", "close"]) {
      receiver.client.on(event, () => {
        this.isUp = event === "connected" || receiver.client.websocket?.isActive() === true;
      });
    }
    return receiver;
  }
}
