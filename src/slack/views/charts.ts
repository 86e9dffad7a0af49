import type { DataVisualizationBlock, KnownBlock } from "@slack/types";
import type { UpperLimits } from "../../changes/affected-objects.js";
import { formatNumber } from "../../common/text.js";
import type { Sample } from "../../diagnosis/live-sampling.js";
import { sections } from "./blocks.js";
import { join, type Markup, md } from "./markup.js";

/** Each series has one value for each category. Slack takes at most twenty categories, which must all differ. */
export interface Chart {
  title: string;
  categories: string[];
  series: Record<string, number[]>;
}

const BARS: string = "▁▂▃▄▅▆▇█";
/** A limit more than this many times the demand is left out, so that the load stays readable. */
const MAX_LIMIT_TO_DEMAND: number = 10;

/** The largest share of a limit that the served I/O reaches. It is -1 if there is no such limit. */
function peakShareOfLimit(samples: readonly Sample[], unit: keyof UpperLimits): number {
  const served = (each: Sample): number => (unit === "iops" ? each.servedIops : each.servedMbPerSecond);
  return Math.max(...samples.map((each) => (each.upperLimits[unit] ? served(each) / each.upperLimits[unit] : -1)));
}

export function sampleCharts(samples: readonly Sample[]): Chart[] {
  const categories = samples.map(({ second }) => `${second}s`);
  // If there are two limits, the chart draws the one that the load reaches first.
  const byRate = peakShareOfLimit(samples, "mbPerSecond") > peakShareOfLimit(samples, "iops");
  const demand = samples.map((each) => (byRate ? each.askedMbPerSecond : each.askedIops));
  const served = samples.map((each) => (byRate ? each.servedMbPerSecond : each.servedIops));
  const limit = samples.map(
    ({ upperLimits }) => (byRate ? upperLimits.mbPerSecond : upperLimits.iops) ?? Number.POSITIVE_INFINITY,
  );
  const drawsLimit = Math.max(...limit) <= MAX_LIMIT_TO_DEMAND * Math.max(...demand);
  return [
    {
      title: byRate ? "MB/s" : "IOPS",
      categories,
      series: { Demand: demand, Served: served, ...(drawsLimit && { Limit: limit }) },
    },
    { title: "Response time, ms", categories, series: { Response: samples.map(({ responseMs }) => responseMs) } },
  ];
}

export function chartBlocks(charts: readonly Chart[]): DataVisualizationBlock[] {
  return charts.map(({ title, categories, series }) => ({
    type: "data_visualization",
    title,
    chart: {
      type: "line",
      axis_config: { categories },
      series: Object.entries(series).map(([name, values]) => ({
        name,
        data: values.map((value, index) => ({ label: categories[index] ?? "", value: Math.round(value * 100) / 100 })),
      })),
    },
  }));
}

/** The same charts in text, for a workspace that Slack has not given chart blocks yet. */
export function sparklines(charts: readonly Chart[]): KnownBlock[] {
  return charts.flatMap((chart) => sections(join([md`*${chart.title}*`, ...sparklinesOf(chart)])));
}

export function sparklinesOf({ series }: Chart): Markup[] {
  const top = Math.max(...Object.values(series).flat()) || 1;
  return Object.entries(series).map(([name, values]) => {
    const bars = values.map((value) => BARS[Math.round((value / top) * (BARS.length - 1))]).join("");
    return md`\`${bars}\` ${name} ${formatNumber(values[0] ?? 0)} → ${formatNumber(values.at(-1) ?? 0)}`;
  });
}
