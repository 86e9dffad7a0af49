import { z } from "zod";
import { code, formatCount, formatList, shorten } from "../../common/text.js";
import { SECOND } from "../../common/time.js";
import type { PrometheusConfig } from "../../config/history.js";
import type { History, Series, SourceName } from "../history.js";
import { HistoryBuilder } from "../history-builder.js";
import { type Endpoint, jsonOf, SourceError } from "./endpoint.js";
import type { Span, SpanReader } from "./span-reader.js";
import { type NaaLookup, VolumeLabels } from "./volume-labels.js";

const QUERIES = ["iops", "rate", "responseTime"] as const;
type Query = (typeof QUERIES)[number];
const FIELDS: Record<Query, keyof Series> = { iops: "iops", rate: "mbPerSecond", responseTime: "responseMs" };

/** Seconds since 1970, and a number as text. */
type Point = [number, string];

function isPoint(point: unknown): boolean {
  return Array.isArray(point) && typeof point[0] === "number" && typeof point[1] === "string";
}

const seriesSchema = z.object({
  metric: z.record(z.string(), z.string()),
  // Checked in place, because a schema for each point would copy millions of them.
  values: z.custom<Point[]>((points) => Array.isArray(points) && points.every(isPoint)).default([]),
});
type RawSeries = z.infer<typeof seriesSchema>;

const matrixSchema = z.object({
  status: z.literal("success"),
  data: z.object({ resultType: z.literal("matrix"), result: z.array(seriesSchema) }),
  warnings: z.array(z.string()).nullish(),
});
const errorSchema = z.object({ status: z.literal("error"), error: z.string() });

/** The most points of a series in one call, far below Prometheus's 11,000. The step doubles for times further back. */
const MAX_POINTS: number = 360;

/** The same for the series that the three queries give for one path or host. */
function labelsOf({ metric }: RawSeries): string {
  return JSON.stringify(Object.entries(metric).filter(([name]) => name !== "__name__"));
}

function measured({ values }: RawSeries): [number, number][] {
  return values
    .map(([at, text]): [number, number] => [at, Number.parseFloat(text)])
    .filter(([, value]) => value >= 0 && value < Infinity);
}

function sumOf(all: RawSeries[]): Map<number, number> {
  const sums = new Map<number, number>();
  for (const [at, value] of all.flatMap(measured)) sums.set(at, (sums.get(at) ?? 0) + value);
  return sums;
}

/** Each series counts by the IOPS of the series with the same labels. If one has none, all count the same. */
function meanOf(all: RawSeries[], iops: RawSeries[]): Map<number, number> {
  const weights = new Map(iops.map((series) => [labelsOf(series), new Map(measured(series))]));
  const isWeighted = all.every((series) => weights.has(labelsOf(series)));
  const totals = new Map<number, { sum: number; weight: number }>();
  for (const series of all) {
    const own = weights.get(labelsOf(series));
    for (const [at, value] of measured(series)) {
      if (value === 0) continue;
      const weight = isWeighted ? (own?.get(at) ?? 0) : 1;
      const total = totals.get(at) ?? { sum: 0, weight: 0 };
      totals.set(at, { sum: total.sum + value * weight, weight: total.weight + weight });
    }
  }
  return new Map([...totals].map(([at, { sum, weight }]) => [at, sum / weight]));
}

/** Prometheus, or any server that speaks its API. */
export class PrometheusReader implements SpanReader {
  readonly name: SourceName = "prometheus";
  readonly endpoint: Endpoint;
  readonly stepMs: number;
  readonly adviceIfEmpty: string;
  readonly #config: PrometheusConfig;
  readonly #labels: VolumeLabels;
  #notes: string[] = [];

  constructor(endpoint: Endpoint, config: PrometheusConfig, lookup: NaaLookup) {
    this.endpoint = endpoint;
    this.stepMs = config.step;
    this.adviceIfEmpty = `Check that the exporter is scraped, and try the queries of \`${endpoint.key}\` in Prometheus.`;
    this.#config = config;
    this.#labels = new VolumeLabels(config.volumeLabel, lookup);
  }

  spanMs(steps: number, ageMs: number): number {
    return Math.min(steps, MAX_POINTS) * this.#stepAt(ageMs);
  }

  async read({ since, until }: Span, ageMs: number): Promise<History> {
    const stepMs = this.#stepAt(ageMs);
    // Whole steps, so that the points of different calls line up.
    const seconds = (ms: number): string => String((Math.floor(ms / stepMs) * stepMs) / SECOND);
    const range = { start: seconds(since), end: seconds(until), step: String(stepMs / SECOND) };
    const problems: string[] = [];
    const results = await Promise.all(QUERIES.map((query) => this.#query(query, range, problems)));
    const byVolume = await this.#groupByVolume(results);
    const builder = new HistoryBuilder("prometheus");
    for (const [index, query] of QUERIES.entries()) {
      const field = FIELDS[query];
      const volumes = byVolume[index] ?? new Map<number, RawSeries[]>();
      if (ageMs === 0 && volumes.size === 0 && byVolume.some(({ size }) => size > 0)) {
        problems.push(
          `The query \`${this.endpoint.key}.${query}\` gives nothing for this array. Try it in Prometheus.`,
        );
      }
      for (const [id, all] of volumes) {
        if (all.length === 1) {
          for (const point of all[0]?.values ?? [])
            builder.set(id, point[0] * SECOND, field, Number.parseFloat(point[1]));
          continue;
        }
        const combined = query === "responseTime" ? meanOf(all, byVolume[0]?.get(id) ?? []) : sumOf(all);
        for (const [at, value] of combined) builder.set(id, at * SECOND, field, value);
      }
    }
    return builder.build({ stepMs: this.stepMs, problems });
  }

  notes(): string[] {
    return this.#notes;
  }

  #stepAt(ageMs: number): number {
    return this.stepMs * 2 ** Math.ceil(Math.log2(Math.max(1, ageMs / (MAX_POINTS * this.stepMs))));
  }

  #query(query: Query, range: Record<string, string>, problems: string[]): Promise<RawSeries[]> {
    const { endpoint } = this;
    const key = `\`${endpoint.key}.${query}\``;
    return endpoint.get("/api/v1/query_range", { query: this.#config[query], ...range }, async (reply) => {
      const body = await jsonOf(reply);
      const matrix = matrixSchema.safeParse(body).data;
      if (matrix) {
        const [warning] = matrix.warnings ?? [];
        if (warning) problems.push(`Prometheus warns that its answer to ${key} may be incomplete: ${code(warning)}.`);
        return matrix.data.result;
      }
      const error = errorSchema.safeParse(body).data?.error;
      if (error === undefined) throw endpoint.unexpected(reply.status);
      const text =
        reply.status >= 500
          ? `Prometheus is slow or overloaded, and did not finish ${key}: ${code(error)}. Check its load, or use a recording rule.`
          : `Prometheus can't run ${key}: ${code(error)}. Correct the query.`;
      throw new SourceError(text, { mayBeTooMuch: /too many samples|maximum resolution|exceed/i.test(error) });
    });
  }

  async #groupByVolume(results: RawSeries[][]): Promise<Map<number, RawSeries[]>[]> {
    const label = this.#config.volumeLabel;
    const textOf = ({ metric }: RawSeries): string => (Object.hasOwn(metric, label) && metric[label]) || "";
    const values = [...new Set(results.flat().map(textOf))].filter(Boolean);
    const ids = await this.#labels.idsOf(values);
    const grouped = results.map((result) => {
      const volumes = new Map<number, RawSeries[]>();
      for (const series of result) {
        const id = ids.get(textOf(series));
        if (id !== undefined) volumes.get(id)?.push(series) ?? volumes.set(id, [series]);
      }
      return volumes;
    });
    const example = results.find((result) => result.length > 0)?.[0];
    if (!example) return grouped;
    const unknown = values.filter((value) => !ids.has(value));
    if (ids.size === 0) throw this.#noVolumes(example, unknown[0]);
    const several = [...(grouped[0]?.values() ?? [])].filter((all) => all.length > 1).length;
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
