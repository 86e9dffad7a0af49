import type { History, SourceName } from "../history.js";
import type { Endpoint } from "./endpoint.js";

export interface Span {
  since: number;
  until: number;
}

/** Reads one product's API, a short span of time in each call. `CachedSource` makes a `HistorySource` of it. */
export interface SpanReader {
  readonly name: SourceName;
  readonly endpoint: Endpoint;
  /** How often the source measures, as far as is known yet. */
  readonly stepMs: number;
  /** A call for fewer steps than this is mostly overhead, however many volumes there are. */
  readonly fewestSteps?: number;
  /** The longest span that one call should cover, where it ends `ageMs` ago and should bring at most `steps` times. */
  spanMs(steps: number, ageMs: number): number;
  /** The result may reach a little beyond the span. */
  read(span: Span, ageMs: number): Promise<History>;
  /** What to check if there are no measurements at all. */
  readonly adviceIfEmpty: string;
  /** For the doctor: sentences about what the reads so far have shown. */
  notes(): string[];
}
