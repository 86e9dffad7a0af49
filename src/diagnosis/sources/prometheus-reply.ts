import { z } from "zod";
import { parseJson } from "../../common/json.js";
import { forEachYielding } from "../../common/lists.js";
import { type Grid, type RawSeries, unmeasuredOn } from "./prometheus-series.js";

// A reply holds up to a million points. Parsed as JSON, each is an array and a string that live until the reply is
// done with, and collecting those takes most of the time. So the points are read straight from the text.

export interface Reply {
  /** Undefined unless the reply is a successful range query. */
  series?: RawSeries[];
  warning?: string;
  error?: string;
}

/** Inside a JSON string each quote has a backslash before it, so this finds only keys. */
const VALUES: RegExp = /(?<!\\)"values"\s*:\s*(?=\[)/g;
/** What comes before a point, its time in seconds since 1970, and its number as text. */
const POINT: RegExp = /[[,]\s*\[\s*([\d.eE+-]+)\s*,\s*"([^"\\]*)"\s*\]\s*/y;

const matrixSchema = z.object({
  status: z.literal("success"),
  data: z.object({
    resultType: z.literal("matrix"),
    result: z.array(
      z.object({
        metric: z.record(z.string(), z.string()),
        // What was no list of points is left in the text, and is refused here unless it is empty.
        values: z.tuple([]).optional(),
        pointsAt: z.number().optional(),
      }),
    ),
  }),
  warnings: z.array(z.string()).nullish(),
});
const errorSchema = z.object({ status: z.literal("error"), error: z.string() });

export async function parseReply(text: string, grid: Grid): Promise<Reply> {
  const [lists, pieces]: [number[][], string[]] = [[], []];
  let copied = 0;
  await forEachYielding(text.matchAll(VALUES), ({ index, 0: key }) => {
    const points = pointsAt(text, index + key.length, grid);
    if (!points) return;
    pieces.push(text.slice(copied, index), `"pointsAt":${lists.length}`);
    lists.push(points.values);
    copied = points.end;
  });
  const body = parseJson(pieces.join("") + text.slice(copied));
  const matrix = matrixSchema.safeParse(body).data;
  if (!matrix) return { error: errorSchema.safeParse(body).data?.error };
  return {
    series: matrix.data.result.map(({ metric, pointsAt = -1 }) => ({
      metric,
      values: lists[pointsAt] ?? unmeasuredOn(grid),
    })),
    warning: matrix.warnings?.[0],
  };
}

/** The list of points that starts here, and where it ends. */
function pointsAt(text: string, start: number, grid: Grid): { values: number[]; end: number } | undefined {
  const values = unmeasuredOn(grid);
  let end = start;
  POINT.lastIndex = start;
  for (let point = POINT.exec(text); point; point = POINT.exec(text)) {
    const sample = Math.round((Number(point[1]) - grid.start) / grid.step);
    const value = Number.parseFloat(point[2] ?? "");
    if (value >= 0 && value < Infinity && sample >= 0 && sample < values.length) values[sample] = value;
    end = POINT.lastIndex;
  }
  return text[end] === "]" ? { values, end: end + 1 } : undefined;
}
