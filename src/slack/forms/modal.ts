import type { ModalView } from "@slack/types";
import { WebAPIRateLimitedError, type WebClient } from "@slack/web-api";
import { Fault } from "../../common/errors.js";
import { pause } from "../../common/time.js";
import { slackErrorOf } from "../client.js";
import { NEEDS_FILES_SCOPE } from "../download.js";
import { md } from "../views/markup.js";
import { noticeView } from "./view.js";

const ATTEMPTS: number = 3;
const TRANSIENT_ERROR: RegExp = /^(internal_error|fatal_error|service_unavailable|request_timeout|ratelimited)$/;

/** One person's modal. The first view opens it with the trigger, and each later one replaces the last. */
export class Modal {
  readonly #client: WebClient;
  readonly #trigger: string;
  #id: Promise<string> | undefined;
  #hasFailed = false;

  constructor(client: WebClient, place: { trigger: string } | { id: string }) {
    this.#client = client;
    this.#trigger = "trigger" in place ? place.trigger : "";
    this.#id = "id" in place ? Promise.resolve(place.id) : undefined;
  }

  /** Does nothing if the modal is open already, or has shown a failure. */
  async open(view: ModalView): Promise<void> {
    if (this.#hasFailed) return;
    this.#id ??= this.#client.views.open({ trigger_id: this.#trigger, view }).then(
      (opened) => String(opened.view?.id),
      (cause: unknown) => Promise.reject(notShown(cause, view)),
    );
    await this.#id;
  }

  async show(view: ModalView): Promise<void> {
    if (!this.#id) return this.open(view);
    const view_id = await this.#id;
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#client.views.update({ view_id, view });
        return;
      } catch (error) {
        const refusal = slackErrorOf(error);
        // The person has closed it.
        if (refusal === "not_found") return;
        if (attempt === ATTEMPTS || (refusal && !TRANSIENT_ERROR.test(refusal))) throw notShown(error, view);
        await pause(error instanceof WebAPIRateLimitedError ? Math.min(error.retryAfter, 10) * 1000 : attempt * 250);
      }
    }
  }

  /** Shows an error in the modal, if it is open. The caller also sends the text as a message, in case this fails. */
  async showFailure(text: string): Promise<void> {
    this.#hasFailed = true;
    if (this.#id) await this.show(noticeView(md`⚠️ ${text}`)).catch(() => undefined);
  }
}

function notShown(cause: unknown, { blocks }: ModalView): Fault {
  const why = slackErrorOf(cause) ?? "no answer";
  const takesFile = blocks.some((block) => "element" in block && block.element.type === "file_input");
  const advice =
    takesFile && /^(missing_scope|invalid_arguments)$/.test(why)
      ? NEEDS_FILES_SCOPE
      : "Try again, or type the whole command.";
  return new Fault("slack", `Slack could not show the form (${why}). ${advice}`, { cause });
}
