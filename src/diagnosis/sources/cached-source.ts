import { messageOf } from "../../common/errors.js";
import { formatCount } from "../../common/text.js";
import { DAY, formatDuration, HOUR, MINUTE } from "../../common/time.js";
import type { History, HistoryQuery, HistorySource, SourceName } from "../history.js";
import { describeProblems } from "../history-builder.js";
import { SourceError } from "./endpoint.js";
import { MeasurementCache } from "./measurement-cache.js";
import type { Span, SpanReader } from "./span-reader.js";

const KEPT_MS: number = 7 * HOUR;
/** How long measurements that are older than that stay after someone has asked for them. */
const OLDER_KEPT_MS: number = 10 * MINUTE;
const MAX_AGE_MS: number = 7 * DAY;
/** Each takes 16 bytes. Seven hours of 50,000 volumes fit, at one a minute. */
const MAX_MEASUREMENTS: number = 22_000_000;
/** Keeps a reply at a few megabytes, so that parsing it does not hold up other work. */
const MEASUREMENTS_PER_CALL: number = 150_000;
const FEWEST_STEPS: number = 3;
/** The newest measurements are read again only after this many times as long as reading them took. */
const REST_FACTOR: number = 10;
const QUICK_MS: number = 100;
/** A history this small and this quick to read is always read afresh, which also picks up corrections to the past. */
const CHEAP = { measurements: 50_000, ms: 1000 } as const;

/** Settles with the work, or with false as soon as the signal fires. The work itself goes on. */
function finishes(work: Promise<void>, signal: AbortSignal | undefined): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(false);
    if (signal?.aborted) giveUp();
    signal?.addEventListener("abort", giveUp);
    work.then(() => resolve(true), reject).finally(() => signal?.removeEventListener("abort", giveUp));
  });
}

/**
 * Reads a source once, newest first, and from then on only what is new. Callers share the calls, and a caller that
 * stops waiting leaves them running, so that the next one finds the result.
 */
export class CachedSource implements HistorySource {
  readonly name: SourceName;
  readonly #reader: SpanReader;
  #cache = new MeasurementCache();
  /** What has been read, without a hole. */
  #covered: Span | undefined;
  /** What a fresh read has replaced. It stands in if that read fails or is slow, so that the past stays known. */
  #replaced: { cache: MeasurementCache; covered: Span | undefined } | undefined;
  #readingNewer: Promise<void> | undefined;
  #readingOlder: Promise<void> | undefined;
  #callers = 0;
  /** How long it took to read what is in the cache. */
  #costMs = 0;
  #restUntil = 0;
  #keepOlderUntil = 0;
  /** Lowered when the source refuses a span, or sends too much for it. */
  #maxSteps = Number.POSITIVE_INFINITY;
  /** What the latest reply said about itself. */
  #problems: readonly string[] = [];

  constructor(reader: SpanReader) {
    this.name = reader.name;
    this.#reader = reader;
  }

  /** After a failure, or once the signal fires, it gives what it has and says so. It throws only if that is nothing. */
  async read(query: HistoryQuery): Promise<History> {
    const isIdle = this.#callers === 0 && !this.#readingNewer && !this.#readingOlder;
    if (isIdle && this.#cache.size <= CHEAP.measurements && this.#costMs <= CHEAP.ms) {
      if (this.#covered) this.#replaced = { cache: this.#cache, covered: this.#covered };
      [this.#cache, this.#covered, this.#costMs, this.#problems] = [new MeasurementCache(), undefined, 0, []];
    }
    if (this.#cache.size > CHEAP.measurements) this.#replaced = undefined;
    this.#callers++;
    return this.#read(query).finally(() => this.#callers--);
  }

  async #read(query: HistoryQuery): Promise<History> {
    const { title } = this.#reader.endpoint;
    const problems: string[] = [];
    let failure: unknown;
    try {
      if (!(await finishes(this.#load(query), query.signal))) failure = this.#stillReading(query);
    } catch (error) {
      failure = error;
      if (!this.#covered && this.#replaced)
        [this.#cache, this.#covered] = [this.#replaced.cache, this.#replaced.covered];
    }
    const { times, volumes } = await (failure ? this.#selectWithReplaced(query) : this.#cache.select(query));
    const since = this.#covered?.since ?? query.since;
    if (failure && times.length === 0) throw failure;
    if (failure) problems.push(messageOf(failure));
    else if (since > query.since) {
      problems.push(
        `Only the last ${formatDuration(query.until - since)} were read from ${title}, to bound the bot's memory.`,
      );
    } else if (times.length === 0 && query.until - query.since > FEWEST_STEPS * this.#reader.stepMs) {
      const span = formatDuration(query.until - query.since);
      problems.push(`${title} has no measurements of this array from the last ${span}. ${this.#reader.adviceIfEmpty}`);
    }
    const history = { source: this.name, stepMs: this.#reader.stepMs, times, volumes, problems: [] };
    // After a failure it is our copy that is old. The source may well be collecting, so it is not called stale.
    const knownUntil = failure ? (times.at(-1) ?? query.until) : query.until;
    return { ...history, problems: [...problems, ...this.#problems, ...describeProblems(history, knownUntil)] };
  }

  /** A fresh read that has not finished must not make unknown what was known a moment ago. */
  async #selectWithReplaced(query: HistoryQuery): Promise<Pick<History, "times" | "volumes">> {
    const [fresh, replaced] = [this.#cache, this.#replaced?.cache];
    if (!replaced || replaced === fresh) return fresh.select(query);
    replaced.add({ ...(await fresh.select(query)), stepMs: this.#reader.stepMs });
    return replaced.select(query);
  }

  async check(): Promise<string> {
    const until = Date.now();
    const history = await this.read({ since: until - HOUR, until });
    if (history.problems.length > 0) throw new SourceError(history.problems.join(" "));
    const age = formatDuration(until - (history.times.at(-1) ?? until));
    const has = `${this.#reader.endpoint.title} measures ${formatCount(history.volumes.size, "volume")} every ${formatDuration(history.stepMs)}`;
    return [`${has}, last ${age} ago.`, ...this.#reader.notes()].join(" ");
  }

  close(): Promise<void> {
    return this.#reader.endpoint.close();
  }

  async #load({ since, until }: HistoryQuery): Promise<void> {
    if (since < until - KEPT_MS) this.#keepOlderUntil = until + OLDER_KEPT_MS;
    // A read that is under way may have begun before the measurement that this caller needs was taken.
    await this.#readingNewer;
    if (!this.#covered || until > Math.max(this.#covered.until, this.#restUntil)) {
      this.#readingNewer ??= this.#readNewer(until).finally(() => {
        this.#readingNewer = undefined;
      });
      await this.#readingNewer;
    }
    const oldest = Math.max(since, until - MAX_AGE_MS);
    while (this.#covered && this.#covered.since > oldest && this.#cache.size < MAX_MEASUREMENTS) {
      this.#readingOlder ??= this.#readOlder(this.#covered, oldest).finally(() => {
        this.#readingOlder = undefined;
      });
      await this.#readingOlder;
    }
  }

  async #readNewer(until: number): Promise<void> {
    const started = performance.now();
    const { stepMs } = this.#reader;
    const covered = this.#covered;
    // From the newest measurement on, since it may have been incomplete, and later ones may have arrived late.
    const wanted = covered
      ? Math.max(covered.since, Math.min(this.#cache.newest ?? covered.since, covered.until - stepMs))
      : until - FEWEST_STEPS * stepMs;
    const { since, history } = await this.#readBack(wanted, until, 0);
    // After a long outage, one call does not reach what is known. The rest is then read again like any older span.
    if (!covered || since > wanted) this.#covered = { since, until };
    else covered.until = until;
    this.#cache.add(history);
    this.#problems = history.problems;
    const tookMs = performance.now() - started;
    this.#restUntil = covered && tookMs > QUICK_MS ? until + Math.min(REST_FACTOR * tookMs, stepMs / 2) : 0;
    if (until > this.#keepOlderUntil && this.#covered) {
      this.#cache.dropBefore(until - KEPT_MS);
      this.#covered.since = Math.max(this.#covered.since, until - KEPT_MS);
    }
  }

  async #readOlder(covered: Span, oldest: number): Promise<void> {
    const { since, history } = await this.#readBack(oldest, covered.since, covered.until - covered.since);
    this.#cache.add(history);
    covered.since = since;
  }

  /** One call, which goes back from `until` as far towards `oldest` as one call may. */
  async #readBack(oldest: number, until: number, ageMs: number): Promise<{ since: number; history: History }> {
    const { fewestSteps = FEWEST_STEPS } = this.#reader;
    let steps = Math.max(fewestSteps, Math.floor(MEASUREMENTS_PER_CALL / Math.max(1, this.#cache.volumeCount)));
    steps = Math.min(steps, this.#maxSteps);
    for (let isRetry = false; ; isRetry = true) {
      const since = Math.max(oldest, until - this.#reader.spanMs(steps, ageMs));
      try {
        const started = performance.now();
        const history = await this.#reader.read({ since, until }, ageMs);
        this.#costMs += performance.now() - started;
        if (isRetry) this.#maxSteps = steps;
        return { since, history };
      } catch (error) {
        steps = Math.floor((until - since) / this.#reader.spanMs(1, ageMs) / 2);
        if (!(error instanceof SourceError && error.mayBeTooMuch) || steps < 1) throw error;
      }
    }
  }

  #stillReading({ until }: HistoryQuery): SourceError {
    const { title } = this.#reader.endpoint;
    const text =
      this.#covered && !this.#readingNewer
        ? `only the last ${formatDuration(until - this.#covered.since)} of its measurements have arrived so far`
        : "its newest measurements have not arrived yet";
    return new SourceError(`${title} is slow: ${text}. Try again in a moment.`);
  }
}
