import { ArrayError } from "../array/errors.js";
import { formatDuration, formatTime, SECOND } from "../common/time.js";
import { isRevert } from "../workflow/request/request.js";
import { type Journal, RetryLater } from "./journal.js";

const SHORTEST_PAUSE_MS: number = 250;
const LONGEST_PAUSE_MS: number = 15 * SECOND;

/**
 * Waits for an array that is busy, locked or not answering. It tells the thread once, backs off, and gives up at a stated time.
 * A wait releases the request. When the wait is over, any worker continues from the journal.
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

  /** Returns the array's answer. After a temporary error it throws `RetryLater`. */
  async read<T>(read: () => Promise<T>): Promise<T> {
    try {
      return await this.#journal.unlessStopping(read);
    } catch (error) {
      if (!this.#isTemporary(error)) throw error;
      return this.wait(error.message);
    }
  }

  /** Releases the request until its next try. The wait lasts from the first failed try until the journal records progress. */
  async wait(reason: string): Promise<never> {
    const journal = this.#journal;
    const { since = journal.now(), told = [] } = journal.run.waiting ?? {};
    const until = since + this.#maxWaitMs;
    if (journal.now() >= until) {
      throw new ArrayError("refused", `I gave up after ${formatDuration(this.#maxWaitMs)} of waiting. ${reason}`);
    }
    // If the array alternates between two errors, the thread hears of each only once.
    const reasonStart = reason.slice(0, 24);
    if (!told.includes(reasonStart)) {
      const end = Number.isFinite(until) ? `until ${formatTime(until)}` : "until it works";
      await journal.update(
        { waiting: { reason, since, told: [...told, reasonStart] } },
        { type: "waiting", text: `${reason} I will keep trying ${end}.` },
      );
    }
    // Pausing for as long as it has waited so far doubles the pause each time.
    throw new RetryLater(Math.min(this.#longestPauseMs, Math.max(SHORTEST_PAUSE_MS, journal.now() - since)));
  }

  /** A wrong password or pin ends a run that has not written yet. A run that has written waits for a corrected config. */
  #isTemporary(error: unknown): error is ArrayError {
    if (!(error instanceof ArrayError)) return false;
    if (isRevert(this.#journal.request)) return true;
    return error.verdict !== "refused" && (error.verdict !== "untrusted" || this.#journal.run.touched);
  }
}
