import { randomUUID } from "node:crypto";
import { WebAPIRateLimitedError } from "@slack/web-api";
import type { Logger } from "pino";
import { Refusal } from "../../common/errors.js";
import { parseJson } from "../../common/json.js";
import type { Tasks } from "../../common/tasks.js";
import { backoffMs, DAY, pause, renewing } from "../../common/time.js";
import { slackErrorOf } from "../client.js";
import { deliver, type Office } from "./deliver.js";
import { letterSchema } from "./letters.js";

/** Short, so that a dead process holds up a channel only briefly. It is renewed while a letter is on its way. */
const LEASE_MS: number = 4000;
const LONGEST_PAUSE_MS: number = 10_000;
/** A channel that stays shut for this long loses its oldest letters. The audit trail still has them. */
const SHELF_LIFE_MS: number = 7 * DAY;
/** Faults of the letter itself, which no wait will cure. */
const HOPELESS: RegExp = /^(invalid_blocks|invalid_arguments|invalid_metadata|msg_|no_text|metadata_)/;

/** Empties the outbox into Slack. Whatever goes wrong here, no change fails, waits or repeats for it. */
export class Courier {
  readonly #office: Office;
  readonly #tasks: Tasks;
  readonly #log: Logger;
  readonly #holder: string = randomUUID();
  /** The lanes that this process is working on, and whether more has been posted to each meanwhile. */
  readonly #working = new Map<string, boolean>();

  constructor(office: Office, tasks: Tasks, log: Logger) {
    this.#office = office;
    this.#tasks = tasks;
    this.#log = log;
  }

  start(): void {
    const { store } = this.#office;
    store.onCommit(({ letters }) => {
      for (const { lane } of letters) this.#visit(lane);
    });
    this.#tasks.every(500, "looking for undelivered messages", async () => {
      if (store.isUp) for (const lane of await store.outbox.lanes()) this.#visit(lane);
    });
  }

  #visit(lane: string): void {
    const busy = this.#working.has(lane);
    this.#working.set(lane, true);
    if (busy) return;
    const renew = (): Promise<void> => this.#office.store.outbox.keep(lane, this.#holder, LEASE_MS);
    this.#tasks.run(`delivering to ${lane}`, async () => {
      try {
        while (this.#working.get(lane)) {
          this.#working.set(lane, false);
          await renewing(LEASE_MS, renew, () => this.#drain(lane));
        }
      } finally {
        this.#working.delete(lane);
      }
    });
  }

  async #drain(lane: string): Promise<void> {
    const { store } = this.#office;
    const { signal } = this.#tasks;
    let delivered: string | undefined;
    for (let failures = 0; ; ) {
      const letter = await store.persist(() => store.outbox.next(lane, this.#holder, LEASE_MS, delivered));
      if (letter === undefined) return;
      const waitMs = await this.#attempt(letter, failures);
      [delivered, failures] = waitMs === undefined ? [letter, 0] : [undefined, failures + 1];
      if (waitMs === undefined) continue;
      await pause(waitMs, signal);
      if (signal.aborted) return;
    }
  }

  /** How long to wait before trying this letter again; undefined once it is done with. */
  async #attempt(text: string, failures: number): Promise<number | undefined> {
    const letter = letterSchema.safeParse(parseJson(text)).data;
    if (!letter) {
      this.#log.warn("a message is stored in a form that this release can't read; leaving it for a newer one");
      return LONGEST_PAUSE_MS;
    }
    const about = { channel: letter.channel, request: letter.entry.request };
    try {
      await deliver(this.#office, letter);
      return undefined;
    } catch (error) {
      if (error instanceof WebAPIRateLimitedError) return error.retryAfter * 1000;
      const expired = this.#office.store.clock() - Date.parse(letter.entry.at) > SHELF_LIFE_MS;
      // A workspace may forbid uploads. The card says how else to read the plan.
      const noUploads = letter.type === "file" && slackErrorOf(error) !== undefined;
      if (expired || noUploads || error instanceof Refusal || HOPELESS.test(slackErrorOf(error) ?? "")) {
        this.#log.error({ ...about, err: error }, "giving up on a message");
        return undefined;
      }
      if (failures % 30 === 0) this.#log.warn({ ...about, err: error }, "a message was not delivered; still trying");
      return backoffMs(failures, LONGEST_PAUSE_MS);
    }
  }
}
