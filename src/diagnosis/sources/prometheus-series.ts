import { z } from "zod";

/** Seconds since 1970, and a number as text. */
type Point = [number, string];

function isPoint(point: unknown): boolean {
  return Array.isArray(point) && typeof point[0] === "number" && typeof point[1] === "string";
}

export const rawSeriesSchema = z.object({
  metric: z.record(z.string(), z.string()),
  // Checked in place, because a schema for each point would copy millions of them.
  values: z.custom<Point[]>((points) => Array.isArray(points) && points.every(isPoint)).default([]),
});
export type RawSeries = z.infer<typeof rawSeriesSchema>;

/** The times of one call's points, in seconds. */
export interface Grid {
  start: number;
  end: number;
  step: number;
}

export function lengthOf({ start, end, step }: Grid): number {
  return Math.round((end - start) / step) + 1;
}

/** One value for each time of the grid, with NaN for whatever is no measurement. */
export function valuesOf({ values: points }: RawSeries, grid: Grid): number[] {
  const values = new Array<number>(lengthOf(grid)).fill(Number.NaN);
  for (const point of points) {
    const sample = Math.round((point[0] - grid.start) / grid.step);
    const value = Number.parseFloat(point[1]);
    if (value >= 0 && value < Infinity && sample >= 0 && sample < values.length) values[sample] = value;
  }
  return values;
}

export function labelOf({ metric }: RawSeries, label: string): string {
  return (Object.hasOwn(metric, label) && metric[label]) || "";
}

/** The same for the series that the queries give for one path or host. */
function labelsOf({ metric }: RawSeries): string {
  return JSON.stringify(Object.entries(metric).filter(([name]) => name !== "__name__"));
}

export function sumOf(all: readonly RawSeries[], grid: Grid): number[] {
  const [sums = new Array<number>(lengthOf(grid)).fill(Number.NaN), ...others] = all.map((one) => valuesOf(one, grid));
  for (const values of others) {
    values.forEach((value, sample) => {
      if (!Number.isNaN(value)) sums[sample] = (sums[sample] || 0) + value;
    });
  }
  return sums;
}

/** Each series counts by the IOPS of the series with the same labels. If one has none, all count the same. */
export function meanOf(all: readonly RawSeries[], iops: readonly RawSeries[], grid: Grid): number[] {
  if (all.length <= 1) return sumOf(all, grid);
  const weights = new Map(iops.map((series) => [labelsOf(series), valuesOf(series, grid)]));
  const isWeighted = all.every((series) => weights.has(labelsOf(series)));
  const [sums, totals] = [new Float64Array(lengthOf(grid)), new Float64Array(lengthOf(grid))];
  for (const series of all) {
    const own = weights.get(labelsOf(series));
    valuesOf(series, grid).forEach((value, sample) => {
      if (!(value > 0)) return;
      const weight = isWeighted ? own?.[sample] || 0 : 1;
      sums[sample] = (sums[sample] ?? 0) + value * weight;
      totals[sample] = (totals[sample] ?? 0) + weight;
    });
  }
  return Array.from(sums, (sum, sample) => sum / (totals[sample] ?? 0));
}
