// Prometheus repeats a series' last sample at every step for five minutes. Only `timestamp()` tells a repeat from a
// steady load, and only when it is given a plain selector.
import { type Grid, labelOf, type RawSeries } from "./prometheus-series.js";

const STRING: string = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`]*`/.source;
const MATCHERS = `\\{(?:${STRING}|[^}"'\`])*\\}`;
/** What can hold a word that is no metric: strings, comments, lists of labels, ranges, numbers and durations. */
const SKIPPED = String.raw`${STRING}|#.*|(?:by|without|on|ignoring|group_left|group_right)\s*\([^)]*\)|\[[^\]]*\]|\d[\w.]*`;
const TOKEN: RegExp = new RegExp(String.raw`${SKIPPED}|([a-z_:][\w:]*(?:\s*${MATCHERS})?|${MATCHERS})`, "gi");
const KEYWORD: RegExp = /^(and|or|unless|bool|offset|atan2|group_left|group_right|inf|nan)$/i;
/** What follows a function, an aggregation, a range of samples, or a selector that is moved in time. */
const NOT_PLAIN: RegExp = /^\s*([([@]|(by|without|offset)\b)/i;
/** No server looks back this far, so an older time is no sample's time. */
const MAX_AGE_SECONDS: number = 24 * 3600;

/** The first metric that a query reads as it stands. Undefined if it reads only ranges, which repeat nothing. */
export function firstPlainSelector(query: string): string | undefined {
  for (const { 0: token, 1: selector, index } of query.matchAll(TOKEN)) {
    if (selector && !KEYWORD.test(selector) && !NOT_PLAIN.test(query.slice(index + token.length))) return selector;
  }
  return undefined;
}

/** Gives a point, with the time of its sample, wherever none of a volume's series has had a sample since the step before. */
export function repeatsQuery(selector: string, label: string, { step }: Grid): string {
  return `max by (${label}) (timestamp(${selector})) <= time() - ${step}`;
}

/** The positions of the repeats, by the label's value. If the selector lacks the label, all are under the empty text. */
export function repeatsIn(result: readonly RawSeries[], label: string, grid: Grid): Map<string, Set<number>> {
  const positionsOf = (series: RawSeries): number[] =>
    series.values.flatMap((sampledAt, sample) => {
      const age = grid.start + sample * grid.step - sampledAt;
      return age >= grid.step && age < MAX_AGE_SECONDS ? [sample] : [];
    });
  return new Map(result.map((series) => [labelOf(series, label), new Set(positionsOf(series))]));
}
