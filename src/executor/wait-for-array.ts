import { ArrayError } from "../array/errors.js";
import { formatDuration, formatTime, SECOND } from "../common/time.js";
import { isRevert } from "../workflow/request.js";
import { type Journal, RetryLater } from "./journal.js";

const SHORTEST_PAUSE_MS: number = 250;
const LONGEST_PAUSE_MS: number = 15 * SECOND;

/**
 * Waits for an array that is busy, locked or silent: says so once, backs off, and gives up at a stated time.
 * A wait ends this worker's turn. When it is over, any worker goes on from the journal.
 */
export class Retry {
  readonly #journal: Journal;
  readonly #maxWaitMs: number;
  readonly #longestPauseMs: number;

  constructor(journal: Journal, maxWaitMs: number, leaseMs: number) {
    this.#journal = journal;
    this.#maxWaitMs = maxWaitMs;
    this.#longestPauseMs = Math.min(LONGEST_PAUSE_MS, leaseMs / 2);
  }

  /** Gives the array's answer, or waits for another try. */
  async read<T>(read: () => Promise<T>): Promise<T> {
    try {
      return await this.#journal.unlessStopping(read);
    } catch (error) {
      if (!this.#passes(error)) throw error;
      return this.wait(error.message);
    }
  }

  /** Lets go of the run until its next try. The wait lasts from the first failed try until the journal records headway. */
  async wait(reason: string): Promise<never> {
    const journal = this.#journal;
    const { since = journal.now(), told = [] } = journal.run.waiting ?? {};
    const until = since + this.#maxWaitMs;
    if (journal.now() >= until) {
      throw new ArrayError("refused", `Gave up after ${formatDuration(this.#maxWaitMs)} of waiting. ${reason}`);
    }
    // An array that flaps between two errors is still told of only once for each.
    const gist = reason.slice(0, 24);
    if (!told.includes(gist)) {
      const end = Number.isFinite(until) ? `until ${formatTime(until)}` : "until it works";
      await journal.update(
        { waiting: { reason, since, told: [...told, gist] } },
        { type: "waiting", text: `${reason} I keep trying ${end}.` },
      );
    }
    // Pausing for as long as it has waited so far doubles the pause each time.
    throw new RetryLater(Math.min(this.#longestPauseMs, Math.max(SHORTEST_PAUSE_MS, journal.now() - since)));
  }

  /** A wrong password or pin ends a run that has not begun. One that has is worth waiting for a corrected config. */
  #passes(error: unknown): error is ArrayError {
    if (!(error instanceof ArrayError)) return false;
    if (isRevert(this.#journal.request)) return true;
    return error.verdict !== "refused" && (error.verdict !== "untrusted" || this.#journal.run.touched);
  }
}
