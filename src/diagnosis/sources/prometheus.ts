import { forEachYielding } from "../../common/lists.js";
import { code, formatCount, formatList, shorten } from "../../common/text.js";
import { formatDuration, SECOND } from "../../common/time.js";
import type { PrometheusConfig } from "../../config/history.js";
import type { History, SourceName } from "../history.js";
import { HistoryBuilder } from "../history-builder.js";
import { type Endpoint, SourceError, textOf } from "./endpoint.js";
import { firstPlainSelector, repeatsIn, repeatsQuery } from "./prometheus-repeats.js";
import { parseReply } from "./prometheus-reply.js";
import { type Grid, labelOf, lengthOf, meanOf, type RawSeries, sumOf } from "./prometheus-series.js";
import type { Span, SpanReader } from "./span-reader.js";
import { type NaaLookup, VolumeLabels } from "./volume-labels.js";

const QUERIES = ["iops", "rate", "responseTime", "writeIops"] as const;
type Query = (typeof QUERIES)[number];
type VolumeSeries = Record<Query, RawSeries[]>;

/** The most points of a series in one call, far below Prometheus's 11,000. The step doubles for times further back. */
const MAX_POINTS: number = 360;
/** It takes this many steps to tell samples that are far apart from an exporter that has just stopped. */
const STEPS_TO_LEARN: number = 20;

/** The server refuses the query itself, so asking again is of no use. */
class BadQuery extends SourceError {}

/** Prometheus, or any server that speaks its API. */
export class PrometheusReader implements SpanReader {
  readonly name: SourceName = "prometheus";
  readonly endpoint: Endpoint;
  /** Each reply repeats the labels of every series. With ever shorter spans, the work would grow with the square of the volumes. */
  readonly fewestSteps: number = 30;
  readonly adviceIfEmpty: string;
  readonly #config: PrometheusConfig;
  readonly #labels: VolumeLabels;
  /** The metric whose sample times show which points are repeats. */
  readonly #selector: string | undefined;
  /** What the calls at the configured step have brought so far. */
  readonly #seen = { steps: 0, points: 0, samples: 0 };
  #hidesRepeats = false;
  #notes: string[] = [];

  constructor(endpoint: Endpoint, config: PrometheusConfig, lookup: NaaLookup) {
    this.endpoint = endpoint;
    this.adviceIfEmpty = `Check that the exporter is scraped, and try the queries of \`${endpoint.key}\` in Prometheus.`;
    this.#config = config;
    this.#labels = new VolumeLabels(config.volumeLabel, lookup);
    this.#selector = firstPlainSelector(config.iops);
  }

  /** Longer than the configured step if the samples are further apart than that. */
  get stepMs(): number {
    const { steps, points, samples } = this.#seen;
    return this.#config.step * (steps >= STEPS_TO_LEARN && samples > 0 ? Math.round(points / samples) : 1);
  }

  spanMs(steps: number, ageMs: number): number {
    return Math.min(steps, MAX_POINTS) * this.#stepAt(ageMs);
  }

  async read({ since, until }: Span, ageMs: number): Promise<History> {
    const stepMs = this.#stepAt(ageMs);
    // Whole steps, so that the points of different calls line up.
    const seconds = (ms: number): number => (Math.floor(ms / stepMs) * stepMs) / SECOND;
    const grid = { start: seconds(since), end: seconds(until), step: stepMs / SECOND };
    const problems: string[] = [];
    const queries = QUERIES.filter((query) => this.#config[query] !== undefined);
    const [repeats, results] = await Promise.all([
      this.#repeats(grid),
      Promise.all(queries.map((query) => this.#query(query, this.#config[query] ?? "", grid, problems))),
    ]);
    const volumes = await this.#groupByVolume(queries, results);
    for (const query of ageMs === 0 && volumes.size > 0 ? queries : []) {
      if ([...volumes.values()].some((series) => series[query].length > 0)) continue;
      problems.push(`The query \`${this.endpoint.key}.${query}\` gives nothing for this array. Try it in Prometheus.`);
    }

    const builder = new HistoryBuilder("prometheus");
    const seen = stepMs === this.#config.step ? this.#seen : { ...this.#seen };
    await forEachYielding(volumes, ([id, series]) => {
      const [iops, rate] = [sumOf(series.iops, grid), sumOf(series.rate, grid)];
      const [responseMs, writes] = [meanOf(series.responseTime, series.iops, grid), sumOf(series.writeIops, grid)];
      const repeated = series.iops.map((one) => repeats.get(labelOf(one, this.#config.volumeLabel)) ?? repeats.get(""));
      iops.forEach((operations, sample) => {
        const isRepeat = repeated.length > 0 && repeated.every((positions) => positions?.has(sample));
        if (operations >= 0) seen.points++;
        if (isRepeat) return;
        if (operations >= 0) seen.samples++;
        const at = Math.round((grid.start + sample * grid.step) * SECOND);
        builder.set(id, at, "iops", operations);
        builder.set(id, at, "mbPerSecond", rate[sample]);
        builder.set(id, at, "responseMs", responseMs[sample]);
        if (operations > 0) builder.set(id, at, "writeShare", Math.min(1, (writes[sample] ?? Number.NaN) / operations));
      });
    });
    seen.steps += lengthOf(grid);
    return builder.build({ stepMs: this.#config.step, problems });
  }

  notes(): string[] {
    const { key } = this.endpoint;
    return [
      ...this.#notes,
      this.stepMs > this.#config.step &&
        `Its samples are further apart than \`${key}.step\`. Set that to ${formatDuration(this.stepMs)}.`,
      this.#hidesRepeats && "It refuses to say when each sample was taken, so a repeated sample can look new.",
    ].filter((note) => note !== false);
  }

  #stepAt(ageMs: number): number {
    const { step } = this.#config;
    return step * 2 ** Math.ceil(Math.log2(Math.max(1, ageMs / (MAX_POINTS * step))));
  }

  async #repeats(grid: Grid): Promise<Map<string, Set<number>>> {
    const label = this.#config.volumeLabel;
    if (!this.#selector) return new Map();
    const query = repeatsQuery(this.#selector, label, grid);
    const result = await this.#query("iops", query, grid, []).catch((error: unknown) => {
      // Not every server has `timestamp()`. Its history is still better than none.
      if (!(error instanceof BadQuery)) throw error;
    });
    this.#hidesRepeats = !result;
    return repeatsIn(result ?? [], label, grid);
  }

  #query(name: Query, query: string, { start, end, step }: Grid, problems: string[]): Promise<RawSeries[]> {
    const { endpoint } = this;
    const key = `\`${endpoint.key}.${name}\``;
    const range = { start: String(start), end: String(end), step: String(step) };
    return endpoint.get("/api/v1/query_range", { query, ...range }, async (reply) => {
      const { series, warning, error } = await parseReply(await textOf(reply), { start, end, step });
      if (warning) problems.push(`Prometheus warns that its answer to ${key} may be incomplete: ${code(warning)}.`);
      if (series) return series;
      if (error === undefined) throw endpoint.unexpected(reply.status);
      const text =
        reply.status >= 500
          ? `Prometheus is slow or overloaded, and did not finish ${key}: ${code(error)}. Check its load, or use a recording rule.`
          : `Prometheus can't run ${key}: ${code(error)}. Correct the query.`;
      const mayBeTooMuch = /too many samples|maximum resolution|exceed/i.test(error);
      throw mayBeTooMuch || reply.status >= 500 ? new SourceError(text, { mayBeTooMuch }) : new BadQuery(text);
    });
  }

  async #groupByVolume(queries: readonly Query[], results: RawSeries[][]): Promise<Map<number, VolumeSeries>> {
    const label = this.#config.volumeLabel;
    const values = [...new Set(results.flat().map((series) => labelOf(series, label)))].filter(Boolean);
    const ids = await this.#labels.idsOf(values);
    const grouped = new Map<number, VolumeSeries>();
    for (const [index, query] of queries.entries()) {
      for (const series of results[index] ?? []) {
        const id = ids.get(labelOf(series, label));
        if (id === undefined) continue;
        if (!grouped.has(id)) grouped.set(id, { iops: [], rate: [], responseTime: [], writeIops: [] });
        grouped.get(id)?.[query].push(series);
      }
    }
    const example = results.find((result) => result.length > 0)?.[0];
    if (!example) return grouped;
    const unknown = values.filter((value) => !ids.has(value));
    if (ids.size === 0) throw this.#noVolumes(example, unknown[0]);
    const several = [...grouped.values()].filter(({ iops }) => iops.length > 1).length;
    this.#notes = [
      unknown.length > 0 &&
        `It ignores ${formatCount(unknown.length, "value")} of ${code(label)} that it can't match to a volume of this array, such as ${code(unknown[0] ?? "")}.`,
      several > 0 &&
        `It adds up several series for ${formatCount(several, "volume")}. If those are copies, or belong to other arrays, narrow the queries.`,
    ].filter((note) => note !== false);
    return grouped;
  }

  #noVolumes({ metric }: RawSeries, value: string | undefined): SourceError {
    const label = code(this.#config.volumeLabel);
    const others = Object.keys(metric).map((name) => code(shorten(name, 40)));
    const text =
      value === undefined
        ? `The series from Prometheus have no label ${label}.${others.length > 0 ? ` They have ${formatList(others)}.` : ""}`
        : `The label ${label} in Prometheus names no volume of this array. One of its values is ${code(value)}.`;
    return new SourceError(`${text} Check \`${this.endpoint.key}.volumeLabel\` and the queries.`);
  }
}
