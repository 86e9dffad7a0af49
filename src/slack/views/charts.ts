import type { DataVisualizationBlock, KnownBlock } from "@slack/types";
import type { Load } from "../../array/load.js";
import type { UpperLimits } from "../../changes/affected-objects.js";
import { formatNumber } from "../../common/text.js";
import { sections } from "./blocks.js";
import { join, md } from "./markup.js";

export interface Sample extends Load {
  /** Since the first one. */
  second: number;
  /** The limits at that moment. */
  upperLimits: UpperLimits;
}

interface Chart {
  title: string;
  series: Record<string, number[]>;
}

const BARS: string = "▁▂▃▄▅▆▇█";
/** A limit this far above the demand would flatten the lines that matter. */
const OUT_OF_SIGHT: number = 10;

/** How close the served I/O comes to a limit, at most. */
function pressure(samples: readonly Sample[], unit: keyof UpperLimits): number {
  const served = (each: Sample): number => (unit === "iops" ? each.servedIops : each.servedMbPerSecond);
  return Math.max(...samples.map((each) => (each.upperLimits[unit] ? served(each) / each.upperLimits[unit] : -1)));
}

function chartsOf(samples: readonly Sample[]): Chart[] {
  // Of two limits, the one that binds is drawn.
  const byRate = pressure(samples, "mbPerSecond") > pressure(samples, "iops");
  const asked = samples.map((each) => (byRate ? each.askedMbPerSecond : each.askedIops));
  const served = samples.map((each) => (byRate ? each.servedMbPerSecond : each.servedIops));
  const limit = samples.map(
    ({ upperLimits }) => (byRate ? upperLimits.mbPerSecond : upperLimits.iops) ?? Number.POSITIVE_INFINITY,
  );
  const inSight = Math.max(...limit) <= OUT_OF_SIGHT * Math.max(...asked);
  return [
    {
      title: byRate ? "MB/s" : "IOPS",
      series: { Demand: asked, Served: served, ...(inSight && { Limit: limit }) },
    },
    { title: "Response time, ms", series: { Response: samples.map(({ responseMs }) => responseMs) } },
  ];
}

export function chartBlocks(samples: readonly Sample[]): DataVisualizationBlock[] {
  const categories = samples.map(({ second }) => `${second}s`);
  return chartsOf(samples).map(({ title, series }) => ({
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
export function sparklines(samples: readonly Sample[]): KnownBlock[] {
  return chartsOf(samples).flatMap(({ title, series }) => {
    const top = Math.max(...Object.values(series).flat()) || 1;
    const lines = Object.entries(series).map(([name, values]) => {
      const bars = values.map((value) => BARS[Math.round((value / top) * (BARS.length - 1))]).join("");
      return md`\`${bars}\` ${name} ${formatNumber(values[0] ?? 0)} → ${formatNumber(values.at(-1) ?? 0)}`;
    });
    return sections(join([md`*${title}*`, ...lines]));
  });
}
