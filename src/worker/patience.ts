import { ArrayError } from "../array/errors.js";
import { backoffMs, formatDuration, moment } from "../common/time.js";
import type { Journal } from "./journal.js";

const LONGEST_PAUSE_MS: number = 15_000;

/** Waits for an array that is busy, locked or silent: says so once, backs off, and gives up at a stated time. */
export class Patience {
  readonly #journal: Journal;
  readonly #maxWaitMs: number;
  readonly #longestPauseMs: number;
  readonly #told = new Set<string>();
  #attempt = 0;

  constructor(journal: Journal, maxWaitMs: number, leaseMs: number) {
    this.#journal = journal;
    this.#maxWaitMs = maxWaitMs;
    this.#longestPauseMs = Math.min(LONGEST_PAUSE_MS, leaseMs / 2);
  }

  /** Repeats a read until the array answers it. */
  async read<T>(read: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await read();
      } catch (error) {
        if (!this.#passes(error)) throw error;
        await this.wait(error.message);
      }
    }
  }

  /** Pauses before the next try. The wait runs from its first pause until the journal records headway. */
  async wait(reason: string): Promise<void> {
    const journal = this.#journal;
    const { waiting } = journal.run;
    if (!waiting) this.#attempt = 0;
    const since = waiting?.since ?? journal.now();
    const until = since + this.#maxWaitMs;
    if (journal.now() >= until) {
      throw new ArrayError("refused", `Gave up after ${formatDuration(this.#maxWaitMs)} of waiting. ${reason}`);
    }
    // An array that flaps between two errors is still told of only once for each.
    const gist = reason.slice(0, 24);
    if (!this.#told.has(gist) && waiting?.reason !== reason) {
      const end = Number.isFinite(until) ? `until ${moment(until)}` : "until it works";
      await journal.update(
        { waiting: { reason, since } },
        { type: "waiting", text: `${reason} I keep trying ${end}.` },
      );
    } else if (!waiting) await journal.update({ waiting: { reason, since } });
    this.#told.add(gist);
    await journal.sleep(backoffMs(this.#attempt++, this.#longestPauseMs));
  }

  /** A wrong password or pin ends a run that has not begun. One that has is worth waiting for a corrected config. */
  #passes(error: unknown): error is ArrayError {
    if (!(error instanceof ArrayError) || error.verdict === "refused") return false;
    return error.verdict !== "untrusted" || this.#journal.run.touched || !Number.isFinite(this.#maxWaitMs);
  }
}
