export interface RawSeries {
  metric: Record<string, string>;
  /** One value for each time of the grid, with NaN for whatever is no measurement. */
  values: readonly number[];
}

/** The times of one call's points, in seconds. */
export interface Grid {
  start: number;
  end: number;
  step: number;
}

export function lengthOf({ start, end, step }: Grid): number {
  return Math.round((end - start) / step) + 1;
}

export function unmeasuredOn(grid: Grid): number[] {
  return new Array<number>(lengthOf(grid)).fill(Number.NaN);
}

export function labelOf({ metric }: RawSeries, label: string): string {
  return (Object.hasOwn(metric, label) && metric[label]) || "";
}

/** The same for the series that the queries give for one path or host. */
function labelsOf({ metric }: RawSeries): string {
  return JSON.stringify(Object.entries(metric).filter(([name]) => name !== "__name__"));
}

export function sumOf(all: readonly RawSeries[], grid: Grid): readonly number[] {
  if (all.length === 1 && all[0]) return all[0].values;
  const sums = unmeasuredOn(grid);
  for (const { values } of all) {
    values.forEach((value, sample) => {
      if (!Number.isNaN(value)) sums[sample] = (sums[sample] || 0) + value;
    });
  }
  return sums;
}

/** Each series counts by the IOPS of the series with the same labels. If one has none, all count the same. */
export function meanOf(all: readonly RawSeries[], iops: readonly RawSeries[], grid: Grid): readonly number[] {
  if (all.length <= 1) return sumOf(all, grid);
  const weights = new Map(iops.map((series) => [labelsOf(series), series.values]));
  const isWeighted = all.every((series) => weights.has(labelsOf(series)));
  const [sums, totals] = [new Float64Array(lengthOf(grid)), new Float64Array(lengthOf(grid))];
  for (const series of all) {
    const own = weights.get(labelsOf(series));
    series.values.forEach((value, sample) => {
      if (!(value > 0)) return;
      const weight = isWeighted ? own?.[sample] || 0 : 1;
      sums[sample] = (sums[sample] ?? 0) + value * weight;
      totals[sample] = (totals[sample] ?? 0) + weight;
    });
  }
  return Array.from(sums, (sum, sample) => sum / (totals[sample] ?? 0));
}
