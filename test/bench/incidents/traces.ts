import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { z } from "zod";

const value = z.union([z.literal("").transform(() => Number.NaN), z.coerce.number().nonnegative()]);
const rowSchema = z.tuple([z.string(), z.string()], value);

/** The traces of a CSV file that have all these figures. docs/performance.md has the format. */
export function readTraces(file, figures) {
  const traces = new Map();
  parse(readFileSync(file), { from_line: 2, skip_empty_lines: true }).forEach((cells, index) => {
    const { data } = rowSchema.safeParse(cells);
    if (!data) throw new Error(`Row ${index + 2} of ${file} needs a name, a figure and then numbers.`);
    const [name, figure, ...values] = data;
    traces.set(name, { ...traces.get(name), [figure]: Float32Array.from(values) });
  });
  const complete = [...traces.values()].filter((trace) => figures.every((figure) => trace[figure]));
  if (complete.length === 0) throw new Error(`${file} has no trace with all of these rows: ${figures.join(", ")}.`);
  return complete;
}
