import type { DataVisualizationBlock, KnownBlock } from "@slack/types";
import type { Load } from "../../array/monitor.js";
import type { Settings } from "../../changes/settings.js";
import { figure } from "../../common/text.js";
import { sections } from "./blocks.js";
import { join, md } from "./markup.js";

export interface Sample extends Load {
  /** Since the first one. */
  second: number;
}

interface Chart {
  title: string;
  series: Record<string, number[]>;
}

const BARS: string = "▁▂▃▄▅▆▇█";
/** A limit this far above the demand would flatten the lines that matter. */
const OUT_OF_SIGHT: number = 10;

function chartsOf(samples: readonly Sample[], limits: Settings): Chart[] {
  const byRate = limits["upper-iops"] === undefined && limits["upper-rate"] !== undefined;
  const asked = samples.map((each) => (byRate ? each.askedMbPerSecond : each.askedIops));
  const served = samples.map((each) => (byRate ? each.servedMbPerSecond : each.servedIops));
  const limit = Number(limits[byRate ? "upper-rate" : "upper-iops"]);
  const inSight = limit <= OUT_OF_SIGHT * Math.max(...asked);
  return [
    {
      title: byRate ? "MB/s" : "IOPS",
      series: { Demand: asked, Served: served, ...(inSight && { Limit: samples.map(() => limit) }) },
    },
    { title: "Response time, ms", series: { Response: samples.map(({ responseMs }) => responseMs) } },
  ];
}

export function chartBlocks(samples: readonly Sample[], limits: Settings): DataVisualizationBlock[] {
  const categories = samples.map(({ second }) => `${second}s`);
  return chartsOf(samples, limits).map(({ title, series }) => ({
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
export function sparklines(samples: readonly Sample[], limits: Settings): KnownBlock[] {
  return chartsOf(samples, limits).flatMap(({ title, series }) => {
    const top = Math.max(...Object.values(series).flat()) || 1;
    const lines = Object.entries(series).map(([name, values]) => {
      const bars = values.map((value) => BARS[Math.round((value / top) * (BARS.length - 1))]).join("");
      return md`\`${bars}\` ${name} ${figure(values[0] ?? 0)} → ${figure(values.at(-1) ?? 0)}`;
    });
    return sections(join([md`*${title}*`, ...lines]));
  });
}
